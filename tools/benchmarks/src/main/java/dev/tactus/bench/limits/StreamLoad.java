package dev.tactus.bench.limits;

import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.stub.StreamObserver;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongUnaryOperator;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** One stream of transactions that each write eight keys: a fixed number at a time, or at a fixed rate whatever comes back. */
final class StreamLoad implements StreamObserver<RunStreamResponse> {
    private static final int KEYS = 8;
    private static final int REQUESTS = 4_096;
    private static final long TICK_NANOS = Duration.ofMillis(2).toNanos();
    private static final long DRAIN_NANOS = Duration.ofSeconds(30).toNanos();

    /** Microseconds from when each was due to be sent. */
    final Histogram committed = new ConcurrentHistogram(3);

    final Histogram refused = new ConcurrentHistogram(3);
    private final List<RunRequest> requests = new ArrayList<>();
    private final AtomicLong unanswered = new AtomicLong();
    private final AtomicReference<@Nullable String> failure = new AtomicReference<>();
    private final StreamObserver<RunStreamRequest> stream;
    private final long origin = System.nanoTime();
    private long sent;
    private long elapsedNanos;

    StreamLoad(RawClient client) {
        for (int request = 0; request < REQUESTS; request++) {
            RunRequest.Builder steps = RunRequest.newBuilder();
            for (int key = 0; key < KEYS; key++) {
                steps.addSteps(RawClient.put("surge/" + request + "/" + key, RawClient.randomBytes(key, 16)));
            }
            requests.add(steps.build());
        }
        this.stream = TransactionServiceGrpc.newStub(client.channel()).runStream(this);
    }

    void keep(int atOnce, Duration length) {
        run(length, elapsed -> atOnce - unanswered.get());
    }

    void offer(double perSecond, Duration length) {
        run(length, elapsed -> (long) (perSecond * elapsed / 1e9) - sent);
    }

    /** Over the time until the last answer, which may be long after the last call was due. */
    long perSecond(Histogram answers) {
        return (long) (answers.getTotalCount() * 1e9 / elapsedNanos);
    }

    @Override
    public void onNext(RunStreamResponse response) {
        for (StreamReply reply : response.getRepliesList()) {
            if (reply.hasFailure() && reply.getFailure().getReason() != Reason.REASON_OVERLOADED) {
                failure.set(reply.getFailure().getMessage());
            }
            (reply.hasFailure() ? refused : committed)
                    .recordValue((System.nanoTime() - origin - reply.getTag()) / 1_000);
            unanswered.decrementAndGet();
        }
    }

    @Override
    public void onError(Throwable cause) {
        failure.set(cause.toString());
    }

    @Override
    public void onCompleted() {}

    private void run(Duration length, LongUnaryOperator due) {
        long start = System.nanoTime();
        long previous = start;
        for (long now = start; now - start < length.toNanos(); now = System.nanoTime()) {
            RunStreamRequest.Builder message = RunStreamRequest.newBuilder();
            for (long count = Math.min(REQUESTS, due.applyAsLong(now - start)); count > 0; count--) {
                message.addCalls(
                        StreamCall.newBuilder().setTag(previous - origin).setRequest(requests.get((int)
                                (sent++ % REQUESTS))));
            }
            unanswered.addAndGet(message.getCallsCount());
            stream.onNext(message.build());
            previous = now;
            LockSupport.parkNanos(TICK_NANOS);
        }
        stream.onCompleted();
        while (unanswered.get() > 0 && failure.get() == null && System.nanoTime() - previous < DRAIN_NANOS) {
            LockSupport.parkNanos(TICK_NANOS);
        }
        elapsedNanos = System.nanoTime() - start;
        if (failure.get() != null || unanswered.get() > 0) {
            throw new LocalClusterException(
                    "the load ended with " + unanswered.get() + " calls unanswered, and the failure: " + failure.get());
        }
    }
}
