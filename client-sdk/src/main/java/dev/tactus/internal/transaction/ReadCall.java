package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.internal.connection.StreamedCall;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.internal.step.Query;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A whole read-only transaction in one request. It leaves nothing open, so it has no id, lease or attempt. */
public final class ReadCall extends StreamedCall {
    private final Dispatcher dispatcher;
    private final ReadMode mode;
    private final RunRequest.Builder request;
    private final @Nullable TransactionTrace trace;
    private final long issuedAt;

    /** Completed on the loop, so never handed to the application. */
    private final CompletableFuture<List<StepResult>> answer = new CompletableFuture<>();

    private ReadCall(ClientLane lane, long deadline, ReadMode mode, RunRequest.Builder request) {
        super(Purpose.QUERY, deadline, ReadMode.beginsSnapshot(request));
        this.dispatcher = lane.dispatcher;
        this.mode = mode;
        this.request = request;
        this.trace = lane.recording == null ? null : lane.recording.beginRoot(request.getSpace(), true);
        if (trace != null) {
            trace.began(ReadMode.mayBeStale(request));
            trace.writer.flushIfLarge();
        }
        this.issuedAt = trace == null ? 0 : trace.writer.now();
    }

    public static <T> T await(ClientLane lane, String space, RunOptions options, Query<T> query) {
        ReadCall call = send(lane, space, options, query.steps());
        return query.decoder().apply(call.record(Futures.await(call.answer, () -> call.dispatcher.interrupt(call))));
    }

    public static <T> CompletableFuture<T> start(ClientLane lane, String space, RunOptions options, Query<T> query) {
        ReadCall call = send(lane, space, options, query.steps());
        Function<List<StepResult>, T> decoder = query.decoder();
        return Futures.handOver(lane.environment, call.answer, results -> decoder.apply(call.record(results)));
    }

    private static ReadCall send(ClientLane lane, String space, RunOptions options, List<Step> steps) {
        long deadline = lane.now() + options.rootTimeoutNanos(true);
        ReadMode mode = ReadMode.of(options, lane.dispatcher);
        RunRequest.Builder request = RunRequest.newBuilder()
                .setSpace(space)
                .setPriority(options.priority())
                .setReadOnly(mode.wire())
                .addAllSteps(steps);
        StepBatch.requireRoom(0, steps);
        ReadCall call = new ReadCall(lane, deadline, mode, request);
        lane.dispatcher.submitLater(call);
        return call;
    }

    @Override
    protected RunRequest copy(long now) {
        request.setReadOnly(mode.current(dispatcher));
        // A snapshot that is not left open has no use for a timeout.
        return (anyNode ? request : request.setTimeout(Times.duration(Math.max(1, deadline - now)))).build();
    }

    @Override
    protected void succeed(RunResponse response) {
        if (response.getResultsCount() != request.getStepsCount()) {
            String message = "the node answered %s steps with %s results"
                    .formatted(request.getStepsCount(), response.getResultsCount());
            fail(api().exception(Reason.REASON_UNSPECIFIED, message));
        } else {
            answer.complete(response.getResultsList());
        }
    }

    @Override
    protected void fail(RuntimeException error) {
        if (trace != null) {
            trace.fail(error);
        }
        answer.completeExceptionally(error);
    }

    /** Puts the results in the history, if there is one. It may block, so never call it on the loop. */
    private List<StepResult> record(List<StepResult> results) {
        if (trace != null) {
            for (int index = 0; index < results.size(); index++) {
                trace.answered(request.getSteps(index), issuedAt, results.get(index));
            }
            trace.requestCommit();
            trace.end(true);
            trace.writer.flush();
        }
        return results;
    }
}
