package dev.tactus.node.grpc;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.assertFails;
import static dev.tactus.node.RawClient.get;
import static dev.tactus.node.RawClient.nested;
import static dev.tactus.node.RawClient.next;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.StubNode.SubmittedCall;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class StreamEndpointTest extends StubNodeTest {
    private final BlockingQueue<RunStreamResponse> messages = new LinkedBlockingQueue<>();
    private final BlockingQueue<StatusRuntimeException> ending = new LinkedBlockingQueue<>();
    private ClientCall<RunStreamRequest, RunStreamResponse> stream;
    private long lastTag;

    @BeforeEach
    void openStream() {
        stream = channel.newCall(TransactionServiceGrpc.getRunStreamMethod(), CallOptions.DEFAULT);
        stream.start(
                new ClientCall.Listener<>() {
                    @Override
                    public void onMessage(RunStreamResponse message) {
                        messages.add(message);
                    }

                    @Override
                    public void onClose(Status status, Metadata trailers) {
                        ending.add(status.asRuntimeException(trailers));
                    }
                },
                new Metadata());
    }

    @Test
    void aSilentStreamGetsHeartbeatsThatTellWhoLeads() throws InterruptedException {
        assertThat(read().getLeader()).isTrue();
        port.leader = false;
        stream.request(Integer.MAX_VALUE);
        eventually("a heartbeat says so", () -> messages.stream().anyMatch(message -> !message.getLeader()));
    }

    @Test
    void repliesOfOneTurnShareAMessageAndKeepTheirTags() throws InterruptedException {
        send(List.of(request(get("a")), request(get("b"))));
        SubmittedCall first = next(port.submitted);
        SubmittedCall second = next(port.submitted);
        port.onLoop(() -> {
            second.done().accept(reply("b"));
            first.done().accept(reply("a"));
        });
        assertThat(nextReplies())
                .extracting(reply -> reply.getTag() + reply.getResponse().getTransaction())
                .containsExactly("2b", "1a");
    }

    @Test
    void aCancelledStreamAbandonsTheCallsThatAreStillUnanswered() throws InterruptedException {
        send(List.of(request(get("a")), request(get("b"))));
        SubmittedCall answered = next(port.submitted);
        SubmittedCall waiting = next(port.submitted);
        port.onLoop(() -> answered.done().accept(reply("a")));
        stream.cancel("the caller has gone", null);
        assertThat(next(port.abandoned)).isEqualTo(waiting.call());
    }

    @Test
    void aCallThatCannotBeParsedFailsAlone() throws InterruptedException {
        send(List.of(request(nested(200, get("k"))), request(get("k"))));
        StreamReply refused = nextReplies().get(0);
        assertThat(refused.getTag()).isEqualTo(1);
        assertThat(refused.getFailure().getReason()).isEqualTo(Reason.REASON_LIMIT_EXCEEDED);
        assertThat(next(port.submitted).call().getRun()).isEqualTo(request(get("k")));
    }

    @Test
    void anOversizedMessageEndsTheStreamAsInvalid() throws Exception {
        send(List.of(request(put("k", "x".repeat(Limits.MESSAGE_BYTES)))));
        assertEndsOverLimit("17 MiB");
    }

    @Test
    void aMessageOfTooManyCallsEndsTheStreamAsInvalid() throws Exception {
        send(Collections.nCopies(StreamEndpoint.MAX_CALLS_PER_MESSAGE + 1, request()));
        assertEndsOverLimit("100000 calls");
    }

    @Test
    void aClientThatHasFinishedSendingStillGetsItsReplies() throws InterruptedException {
        send(List.of(request()));
        stream.halfClose();
        answer(1, reply("last"));
        assertThat(nextReplies()).hasSize(1);
        stream.request(Integer.MAX_VALUE);
        assertThat(next(ending).getStatus().isOk()).isTrue();
    }

    @Test
    void callsBeyondTheWindowWaitForEarlierReplies() throws InterruptedException {
        send(Collections.nCopies(StreamEndpoint.MAX_UNANSWERED_CALLS + 5, request()));
        eventually("the window is full", () -> port.submitted.size() >= StreamEndpoint.MAX_UNANSWERED_CALLS);
        port.onLoop(() -> assertThat(port.submitted).hasSize(StreamEndpoint.MAX_UNANSWERED_CALLS));

        answer(5, reply(""));
        eventually("the rest are in", () -> port.submitted.size() == StreamEndpoint.MAX_UNANSWERED_CALLS);
    }

    @Test
    void aClientThatDoesNotReadHoldsBoundedMemoryAndIsNotReadUntilItDoes() throws InterruptedException {
        int calls = 100;
        send(Collections.nCopies(calls, request()));
        answer(calls, reply("x".repeat(1 << 20)));
        // The flush that fills the stream is queued behind the answers, and must run before the next call arrives.
        port.onLoop(() -> {});
        send(List.of(request(get("held back"))));
        assertThat(port.submitted.poll(300, MILLISECONDS)).isNull();

        List<StreamReply> replies = new ArrayList<>();
        while (replies.size() < calls) {
            replies.addAll(nextReplies());
        }
        assertThat(replies.stream().filter(StreamReply::hasResponse).count())
                .isEqualTo((ReplyBudget.ACCOUNT_BYTES >> 20) - 1);
        assertThat(replies.get(calls - 1).getFailure().getReason()).isEqualTo(Reason.REASON_OUTCOME_UNKNOWN);
        assertThat(next(port.submitted).call().getRun()).isEqualTo(request(get("held back")));
    }

    private void assertEndsOverLimit(String limit) throws Exception {
        stream.request(Integer.MAX_VALUE);
        assertFails(INVALID_ARGUMENT, "LIMIT_EXCEEDED", () -> {
                    throw next(ending);
                })
                .contains(limit);
        assertThat(port.submitted).isEmpty();
    }

    private void send(List<RunRequest> requests) {
        RunStreamRequest.Builder message = RunStreamRequest.newBuilder();
        requests.forEach(request ->
                message.addCalls(StreamCall.newBuilder().setTag(++lastTag).setRequest(request)));
        stream.sendMessage(message.build());
    }

    /** Answers the next calls within one turn of the loop. */
    private void answer(int count, Reply reply) throws InterruptedException {
        List<SubmittedCall> calls = new ArrayList<>();
        while (calls.size() < count) {
            calls.add(next(port.submitted));
        }
        port.onLoop(() -> calls.forEach(call -> call.done().accept(reply)));
    }

    private RunStreamResponse read() throws InterruptedException {
        stream.request(1);
        return next(messages);
    }

    private List<StreamReply> nextReplies() throws InterruptedException {
        RunStreamResponse message = read();
        while (message.getRepliesCount() == 0) {
            message = read();
        }
        return message.getRepliesList();
    }
}
