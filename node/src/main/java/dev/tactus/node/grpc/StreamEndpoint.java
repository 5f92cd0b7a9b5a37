package dev.tactus.node.grpc;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.ByteString;
import com.google.protobuf.Empty;
import com.google.protobuf.UnknownFieldSet;
import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.Status;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Serves one RunStream. A call counts as unanswered from its submission until its reply is written. The next message is
 * read only once all earlier calls are submitted, so a client that stops reading gets back-pressure.
 */
final class StreamEndpoint extends ServerCall.Listener<UnparsedMessage> {
    static final int MAX_UNANSWERED_CALLS = 4096;

    /** A parsed call takes many times its serialized size, so millions of empty calls could fill the heap. */
    static final int MAX_CALLS_PER_MESSAGE = 100_000;

    private static final int BATCH_BYTES = 1 << 20;

    /** Clients are promised a message every 500 ms, and a heartbeat is sent after at most two of these intervals. */
    private static final long HEARTBEAT_NANOS = MILLISECONDS.toNanos(200);

    /** A call that the backend has yet to answer. Its tag cannot name it, since a client may use one twice. */
    private static final class PendingCall {
        private Runnable abandon = () -> {};
    }

    /** A client waits to learn a node's cluster and history before it sends, so a starting node polls for them. */
    private static final long HISTORY_POLL_NANOS = MILLISECONDS.toNanos(25);

    private final ServerCall<UnparsedMessage, RunStreamResponse> stream;
    private final EndpointContext context;
    private final BackendState backend;
    private final NettyLoop loop;
    private final ReplyBudget.Account account;
    private final Queue<StreamCall> waiting = new ArrayDeque<>();
    private final Queue<StreamReply> replies = new ArrayDeque<>();
    private final Set<PendingCall> pendingCalls = new LinkedHashSet<>();
    private Loop.Timer heartbeat;
    private @Nullable ClusterHistory sentHistory;
    private @Nullable Position clientPosition;
    private int unanswered;
    private boolean reading;
    private boolean flushQueued;
    private boolean sentSinceHeartbeat;
    private boolean halfClosed;
    private boolean ended;

    StreamEndpoint(ServerCall<UnparsedMessage, RunStreamResponse> stream, EndpointContext context) {
        this.stream = stream;
        this.context = context;
        this.backend = context.state();
        this.loop = context.loop();
        this.account = context.account();
        this.heartbeat = loop.schedule(HEARTBEAT_NANOS, this::sendHeartbeat);
        stream.sendHeaders(new Metadata());
        loop.runNow(this::sendBatch);
        loop.runNow(this::awaitHistory);
        queueFlush();
    }

    @Override
    public void onMessage(UnparsedMessage message) {
        reading = false;
        if (ended) {
            return;
        }
        try {
            take(message);
            loop.runNow(this::submitWaiting);
        } catch (Refusal refusal) {
            end();
            GrpcStatuses.close(stream, refusal.failure());
        }
    }

    private void take(UnparsedMessage message) throws Refusal {
        for (ByteString bytes : message.split(RunStreamRequest.CALLS_FIELD_NUMBER, MAX_CALLS_PER_MESSAGE)) {
            UnparsedMessage call = new UnparsedMessage(bytes, null);
            try {
                waiting.add(call.parse(StreamCall.parser()));
            } catch (Refusal refusal) {
                // One bad call must not fail those that share its stream, as long as its tag can be read.
                long tag = tagOf(call);
                unanswered++;
                fail(tag, refusal.failure());
            }
        }
    }

    private static long tagOf(UnparsedMessage call) throws Refusal {
        UnknownFieldSet fields = call.parse(Empty.parser()).getUnknownFields();
        List<Long> tags = fields.getField(StreamCall.TAG_FIELD_NUMBER).getVarintList();
        return tags.isEmpty() ? 0 : tags.get(tags.size() - 1);
    }

    private void submitWaiting() {
        while (!waiting.isEmpty() && unanswered < MAX_UNANSWERED_CALLS && stream.isReady()) {
            StreamCall call = waiting.remove();
            long tag = call.getTag();
            unanswered++;
            PendingCall pending = new PendingCall();
            pendingCalls.add(pending);
            clientPosition = call.hasPosition() ? call.getPosition() : clientPosition;
            Call.Builder run = Call.newBuilder().setRun(call.getRequest());
            Call positioned = (clientPosition == null ? run : run.setPosition(clientPosition)).build();
            pending.abandon = context.authorized().apply(positioned, reply -> {
                pendingCalls.remove(pending);
                answer(tag, reply);
            });
        }
        if (waiting.isEmpty() && unanswered < MAX_UNANSWERED_CALLS && !reading && !halfClosed) {
            reading = true;
            stream.request(1);
        }
    }

    private void answer(long tag, Reply reply) {
        if (reply.hasFailure()) {
            fail(tag, reply.getFailure());
        } else {
            queueReply(StreamReply.newBuilder()
                    .setTag(tag)
                    .setResponse(reply.getRun())
                    .build());
        }
    }

    private void fail(long tag, Failure failure) {
        queueReply(StreamReply.newBuilder().setTag(tag).setFailure(failure).build());
    }

    private void queueReply(StreamReply reply) {
        if (ended) {
            return;
        }
        Lane lane = Lane.of(reply.getResponse());
        if (account.take(reply.getSerializedSize(), lane)) {
            replies.add(reply);
            if (lane == Lane.HARD) {
                loop.urgent().execute(this::flush);
            } else {
                queueFlush();
            }
        } else {
            fail(reply.getTag(), ReplyBudget.DROPPED);
        }
    }

    private void queueFlush() {
        if (!flushQueued) {
            flushQueued = true;
            loop.execute(this::flush);
        }
    }

    private void flush() {
        flushQueued = false;
        if (ended) {
            return;
        }
        while (!replies.isEmpty() && stream.isReady()) {
            sendBatch();
        }
        if (halfClosed && waiting.isEmpty() && unanswered == 0) {
            end();
            stream.close(Status.OK, new Metadata());
        } else {
            submitWaiting();
        }
    }

    private void sendBatch() {
        RunStreamResponse.Builder batch = RunStreamResponse.newBuilder()
                .setLeader(backend.leads())
                .setTime(backend.position().getTime())
                .setUnavailable(backend.whyNotServing().orElse(""));
        if (!backend.history().equals(sentHistory)) {
            sentHistory = backend.history();
            batch.setHistory(sentHistory);
        }
        long bytes = 0;
        while (!replies.isEmpty() && (bytes == 0 || bytes + replies.element().getSerializedSize() <= BATCH_BYTES)) {
            StreamReply reply = replies.remove();
            bytes += reply.getSerializedSize();
            batch.addReplies(reply);
            unanswered--;
        }
        account.release(bytes);
        stream.sendMessage(batch.build());
        sentSinceHeartbeat = true;
    }

    private void awaitHistory() {
        if (ended) {
            return;
        }
        if (backend.history().getCluster().isEmpty()) {
            loop.schedule(HISTORY_POLL_NANOS, this::awaitHistory);
        } else if (!backend.history().equals(sentHistory) && stream.isReady()) {
            sendBatch();
        }
    }

    private void sendHeartbeat() {
        try {
            context.caller().rights();
        } catch (Refusal revoked) {
            // Submitted calls are answered first, so the error status covers only calls that had no effect.
            if (unanswered == 0) {
                end();
                GrpcStatuses.close(stream, revoked.failure());
                return;
            }
        }
        if (!sentSinceHeartbeat && replies.isEmpty() && stream.isReady()) {
            sendBatch();
        }
        sentSinceHeartbeat = false;
        heartbeat = loop.schedule(HEARTBEAT_NANOS, this::sendHeartbeat);
    }

    @Override
    public void onReady() {
        queueFlush();
    }

    @Override
    public void onHalfClose() {
        halfClosed = true;
        queueFlush();
    }

    @Override
    public void onCancel() {
        end();
    }

    private void end() {
        ended = true;
        heartbeat.cancel();
        waiting.clear();
        replies.clear();
        account.releaseAll();
        loop.execute(() -> List.copyOf(pendingCalls).forEach(call -> call.abandon.run()));
    }
}
