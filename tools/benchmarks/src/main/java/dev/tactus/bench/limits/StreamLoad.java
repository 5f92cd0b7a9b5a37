package dev.tactus.bench.limits;

import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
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
import org.jspecify.annotations.Nullable;

/**
 * One gRPC stream of transactions that each write eight keys: a fixed number at a time, or at a fixed rate regardless
 * of the replies. It is good for one run.
 */
final class StreamLoad implements StreamObserver<RunStreamResponse> {
    private static final int KEYS = 8;
    private static final int REQUESTS = 4_096;
    private static final long TICK_NANOS = Duration.ofMillis(2).toNanos();
    private static final long DRAIN_NANOS = Duration.ofSeconds(30).toNanos();

    /** A latency counts from when the call was due. A rate is over the time until the last answer. */
    record Result(CommitMeter.Reading committed, CommitMeter.Reading refused) {}

    private final CommitMeter committed = new CommitMeter(System::nanoTime);
    private final CommitMeter refused = new CommitMeter(System::nanoTime);
    private final List<RunRequest> requests = new ArrayList<>();
    private final AtomicLong unanswered = new AtomicLong();
    private final AtomicReference<@Nullable String> failure = new AtomicReference<>();
    private final StreamObserver<RunStreamRequest> stream;
    private final long origin = System.nanoTime();
    private long sent;
    private long lastSend;

    StreamLoad(RawClient client) {
        for (int request = 0; request < REQUESTS; request++) {
            RunRequest.Builder steps = RunRequest.newBuilder();
            for (int key = 0; key < KEYS; key++) {
                steps.addSteps(RawClient.put("surge/" + request + "/" + key, RawClient.randomBytes(key, 16)));
            }
            requests.add(steps.build());
        }
        this.stream = TransactionServiceGrpc.newStub(client.channel).runStream(this);
    }

    Result keep(int atOnce, Duration length) {
        return run(length, elapsed -> atOnce - unanswered.get());
    }

    Result offer(double perSecond, Duration length) {
        return run(length, elapsed -> (long) (perSecond * elapsed / 1e9) - sent);
    }

    @Override
    public void onNext(RunStreamResponse response) {
        for (StreamReply reply : response.getRepliesList()) {
            if (reply.hasFailure() && reply.getFailure().getReason() != Reason.REASON_OVERLOADED) {
                failure.set(reply.getFailure().getMessage());
            }
            (reply.hasFailure() ? refused : committed).committed(origin + reply.getTag());
            unanswered.decrementAndGet();
        }
    }

    @Override
    public void onError(Throwable cause) {
        failure.set(cause.toString());
    }

    @Override
    public void onCompleted() {}

    /** @param due how many calls to send now, by the nanoseconds since the start */
    private Result run(Duration length, LongUnaryOperator due) {
        long start = System.nanoTime();
        lastSend = start;
        committed.reset();
        refused.reset();
        try (LoadDriver driver = new LoadDriver()) {
            driver.start(1, () -> TICK_NANOS, client -> send(due.applyAsLong(System.nanoTime() - start)));
            driver.measure(length);
        }
        stream.onCompleted();
        while (unanswered.get() > 0 && failure.get() == null && System.nanoTime() - lastSend < DRAIN_NANOS) {
            LockSupport.parkNanos(TICK_NANOS);
        }

        if (failure.get() != null || unanswered.get() > 0) {
            throw new LocalClusterException(
                    "the load ended with " + unanswered.get() + " calls unanswered, and the failure: " + failure.get());
        }
        return new Result(committed.read(), refused.read());
    }

    /** Returns false, because sending is no commit: {@link #onNext} counts those. */
    private boolean send(long calls) {
        long tag = lastSend - origin;
        lastSend = System.nanoTime();
        RunStreamRequest.Builder message = RunStreamRequest.newBuilder();
        for (long count = Math.min(REQUESTS, calls); count > 0; count--) {
            message.addCallsBuilder().setTag(tag).setRequest(requests.get((int) (sent++ % REQUESTS)));
        }
        unanswered.addAndGet(message.getCallsCount());
        stream.onNext(message.build());
        return false;
    }
}
