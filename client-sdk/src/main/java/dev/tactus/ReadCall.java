package dev.tactus;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.StepResult;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A whole read-only transaction in one request. It leaves nothing open, so it has no id, lease or attempt. */
final class ReadCall extends StreamedCall {
    private final Dispatcher dispatcher;
    private final Reading.Resolved reading;
    private final RunRequest.Builder request;
    private final @Nullable Trace trace;
    private final long issued;
    /** Completed on the loop, so never handed to the application. */
    private final CompletableFuture<List<StepResult>> answer = new CompletableFuture<>();

    private ReadCall(Dispatcher dispatcher, String space, Options options, Query<?> query) {
        super(Purpose.ASK, dispatcher.environment.nanoTime() + options.rootTimeoutNanos(true));
        this.dispatcher = dispatcher;
        this.reading = options.reading.resolve(dispatcher);
        this.request = RunRequest.newBuilder()
                .setSpace(space)
                .setPriority(options.priority)
                .setReadOnly(reading.mode())
                .addAllSteps(query.steps());
        Batch.requireRoom(0, query.steps());
        this.anyNode = Reading.beginsSnapshot(request);
        this.trace = dispatcher.recording == null ? null : dispatcher.recording.beginRoot(space, true);
        if (trace != null) {
            trace.began(Reading.mayBeStale(request));
            trace.recorder.keepUp();
        }
        this.issued = trace == null ? 0 : trace.recorder.now();
    }

    static <T> T await(Dispatcher dispatcher, String space, Options options, Query<T> query) {
        ReadCall call = new ReadCall(dispatcher, space, options, query).send();
        return query.decoder().apply(call.written(Futures.await(call.answer, () -> dispatcher.interrupt(call))));
    }

    static <T> CompletableFuture<T> start(Dispatcher dispatcher, String space, Options options, Query<T> query) {
        ReadCall call = new ReadCall(dispatcher, space, options, query).send();
        return Futures.handOver(
                dispatcher.environment, call.answer, results -> query.decoder().apply(call.written(results)));
    }

    @Override
    RunRequest copy(long now) {
        request.setReadOnly(reading.current(dispatcher));
        // A snapshot that is not left open has no use for a timeout.
        return (anyNode ? request : request.setTimeout(Times.duration(Math.max(1, deadline - now)))).build();
    }

    @Override
    void succeed(RunResponse response) {
        if (response.getResultsCount() != request.getStepsCount()) {
            fail(new TactusException(
                    Reason.REASON_UNSPECIFIED,
                    "the node answered %s steps with %s results"
                            .formatted(request.getStepsCount(), response.getResultsCount())));
        } else {
            answer.complete(response.getResultsList());
        }
    }

    @Override
    void fail(RuntimeException error) {
        if (trace != null) {
            trace.fail(error);
        }
        answer.completeExceptionally(error);
    }

    private ReadCall send() {
        if (!dispatcher.onLoop(() -> dispatcher.submit(this, 0))) {
            fail(Dispatcher.closed());
        }
        return this;
    }

    /** Puts the results in the history, if there is one. Not for the loop. */
    private List<StepResult> written(List<StepResult> results) {
        if (trace != null) {
            for (int index = 0; index < results.size(); index++) {
                trace.answered(request.getSteps(index), issued, results.get(index));
            }
            trace.requestCommit();
            trace.end(true);
            trace.recorder.writeOut();
        }
        return results;
    }
}
