package dev.tactus.node.grpc;

import static dev.tactus.node.RawClient.assertFails;
import static dev.tactus.node.RawClient.get;
import static dev.tactus.node.RawClient.nested;
import static dev.tactus.node.RawClient.next;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static io.grpc.Status.Code.FAILED_PRECONDITION;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static java.util.Collections.nCopies;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.protobuf.ByteString;
import com.google.protobuf.BytesValue;
import com.google.rpc.ErrorInfo;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.StubNode.SubmittedCall;
import dev.tactus.v1.Child;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.ClientCalls;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class UnaryEndpointTest extends StubNodeTest {
    @Test
    void aFailureBecomesAStatusWithErrorInfo() throws Exception {
        Future<RunResponse> answer = start(request(get("k")));
        Reply failure = Reply.newBuilder()
                .setFailure(Failures.of(Reason.REASON_CHECK_FAILED, "key \"é\" is absent"))
                .build();
        SubmittedCall call = next(port.submitted);
        port.onLoop(() -> call.done().accept(failure));

        assertFails(FAILED_PRECONDITION, "CHECK_FAILED", () -> {
                    try {
                        answer.get();
                    } catch (ExecutionException failed) {
                        throw failed.getCause();
                    }
                })
                .isEqualTo("key \"é\" is absent");
    }

    @Test
    void errorInfoCarriesTheDepthAndTheRetryToken() throws Exception {
        Future<RunResponse> answer = start(request(get("k")));
        Reply.Builder reply = Reply.newBuilder().setFailure(Failures.of(Reason.REASON_CONFLICT, "lost"));
        reply.getFailureBuilder().setDepth(2).setRetry("age");
        SubmittedCall call = next(port.submitted);
        port.onLoop(() -> call.done().accept(reply.build()));

        var status = requireNonNull(StatusProto.fromThrowable(catchThrowable(answer::get)));

        assertThat(status.getDetails(0).unpack(ErrorInfo.class).getMetadataMap())
                .isEqualTo(Map.of("depth", "2", "retry", "age"));
    }

    @Test
    void aGrpcDeadlineLeavesTheRequestAsItIsAndALateAnswerIsHarmless() throws Exception {
        RunRequest request = request(put("k", "v"));
        Future<RunResponse> abandoned = start(request);
        SubmittedCall first = next(port.submitted);
        assertThat(first.call().getRun()).isEqualTo(request);
        abandoned.cancel(true);
        assertThat(next(port.abandoned)).isEqualTo(first.call());

        Future<RunResponse> repeated = start(request);
        SubmittedCall second = next(port.submitted);
        port.onLoop(() -> {
            first.done().accept(reply("first"));
            second.done().accept(reply("second"));
        });
        assertThat(repeated.get().getTransaction()).isEqualTo("second");
    }

    @Test
    void repliesThatHaveBeenReadGiveTheirMemoryBack() throws Exception {
        Reply large = reply("x".repeat(Limits.RESULT_BYTES));
        for (long sent = 0; sent <= ReplyBudget.NODE_BYTES; sent += Limits.RESULT_BYTES) {
            Future<RunResponse> answer = start(request());
            SubmittedCall call = next(port.submitted);
            port.onLoop(() -> call.done().accept(large));
            assertThat(answer.get().getTransaction().length()).isEqualTo(Limits.RESULT_BYTES);
        }
    }

    @Test
    void anOversizedRequestIsInvalidEvenWhenCompressed() throws Exception {
        RunRequest request = request(put("k", "x".repeat(Limits.REQUEST_BYTES)));
        var stub = TransactionServiceGrpc.newBlockingStub(channel);
        assertFails(INVALID_ARGUMENT, "LIMIT_EXCEEDED", () -> stub.run(request)).contains("16 MiB");
        assertFails(
                        INVALID_ARGUMENT,
                        "LIMIT_EXCEEDED",
                        () -> stub.withCompression("gzip").run(request))
                .contains("16 MiB");
        assertThat(port.submitted).isEmpty();
    }

    @Test
    void aRequestOfMillionsOfEmptyStepsIsInvalidButTheLargestTransactionIsTaken() throws Exception {
        Child.Builder swarm = Child.newBuilder().addAllSteps(nCopies(FieldCounter.LIMIT, Step.getDefaultInstance()));
        assertFails(
                        INVALID_ARGUMENT,
                        "LIMIT_EXCEEDED",
                        () -> TransactionServiceGrpc.newBlockingStub(channel)
                                .run(request(Step.newBuilder().setChild(swarm).build())))
                .contains("2000000 fields");

        Future<RunResponse> largest = start(RunRequest.newBuilder()
                .addAllSteps(nCopies(Limits.TRANSACTION_KEYS, get("k")))
                .addAllSteps(nCopies(Limits.TRANSACTION_KEYS, put("k", "v")))
                .build());
        assertThat(next(port.submitted).call().getRun().getStepsCount()).isEqualTo(2 * Limits.TRANSACTION_KEYS);
        largest.cancel(true);
    }

    @Test
    void aRequestTooDeepToParseIsInvalid() throws Exception {
        assertFails(
                        INVALID_ARGUMENT,
                        "LIMIT_EXCEEDED",
                        () -> TransactionServiceGrpc.newBlockingStub(channel).run(request(nested(200, get("k")))))
                .contains("depth of 30");
    }

    @Test
    void textThatIsNotUtf8IsInvalid() throws Exception {
        var method = TransactionServiceGrpc.getRunMethod().toBuilder(
                        ProtoUtils.marshaller(BytesValue.getDefaultInstance()),
                        TransactionServiceGrpc.getRunMethod().getResponseMarshaller())
                .build();
        BytesValue badSpace = BytesValue.of(ByteString.fromHex("ff"));
        assertFails(
                        INVALID_ARGUMENT,
                        "MALFORMED",
                        () -> ClientCalls.blockingUnaryCall(channel, method, CallOptions.DEFAULT, badSpace))
                .contains("UTF-8");
    }

    private Future<RunResponse> start(RunRequest request) {
        return TransactionServiceGrpc.newFutureStub(channel)
                .withDeadlineAfter(1, MINUTES)
                .run(request);
    }
}
