package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.internal.connection.RunCall;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Failure;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Turns the steps of a root or a fork (the <em>base</em>), and of the sequential children in it, into requests. It
 * gathers steps until somebody needs an answer, and keeps one request in flight at a time. Callers hold the attempt's
 * monitor, except for the dispatcher and the lease renewer, which call on the loop.
 */
final class RequestPipeline {
    private final Attempt attempt;
    private final Execution execution;
    private final ClientLane lane;
    private final Dispatcher dispatcher;
    private final Scope base;

    /** Completes when the base has ended as it asked to, and fails if anything else became of it. */
    final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    private StepBatch unsent = new StepBatch();
    private @Nullable StepBatch sent;

    /** Only the loop changes it. */
    private @Nullable RunCall inFlight;

    /** What the next request is for, once there is a reason to send one. */
    private @Nullable Purpose due;

    /** The innermost scope that will be open once every queued step has run. */
    private Scope innermostQueued;

    /** The innermost scope that was open after the last step that has been answered. */
    private Scope innermostAnswered;

    private String handle = "";
    private boolean begun;
    private boolean paused;
    private boolean released;

    RequestPipeline(Attempt attempt, Scope base) {
        this.attempt = attempt;
        this.execution = attempt.execution;
        this.lane = execution.lane;
        this.dispatcher = lane.dispatcher;
        this.base = base;
        this.innermostQueued = base;
        this.innermostAnswered = base;
    }

    @Nullable
    RunCall commitInFlight() {
        return inFlight != null && inFlight.commits() ? inFlight : null;
    }

    /** Empty unless the cluster is known to hold the base open. Only the loop changes it. */
    String handle() {
        return handle;
    }

    /** Whether every step that was issued has been answered. */
    boolean isIdle() {
        return unsent.steps.isEmpty() && inFlight == null && due == null;
    }

    boolean needsLease(long now) {
        return !ended.isDone() && now - execution.deadline() < 0;
    }

    /** Makes the base known to the cluster, so that a lease renewal can report its end. */
    void begin() {
        if (!begun && due == null) {
            schedule(Purpose.CONTINUE);
        }
    }

    /** A lease renewal says that the base has ended. A request learns the same, in order with all other answers. */
    void onReportedEnded() {
        synchronized (attempt) {
            if (!ended.isDone() && !base.hasAskedToEnd() && inFlight == null && due == null) {
                schedule(Purpose.CONTINUE);
            }
        }
    }

    /** Throws unless the next request has room for these steps. */
    void reserve(List<Step> steps) {
        unsent.reserve(steps);
    }

    /** Queues a step to travel with the next request. */
    void queue(Scope scope, Step step) {
        queue(scope, step, null);
    }

    /** Sends steps, behind all that is queued, and gives their results. */
    CompletableFuture<List<StepResult>> send(Scope scope, List<Step> steps) {
        StepBatch.Waiter waiter = new StepBatch.Waiter(steps.size(), new CompletableFuture<>());
        for (int index = 0; index < steps.size(); index++) {
            queue(scope, steps.get(index), index == steps.size() - 1 ? waiter : null);
        }
        schedule(Purpose.CONTINUE);
        return waiter.results();
    }

    /** Completes once every step issued so far has been answered or dropped. */
    CompletableFuture<?> drain() {
        if (!unsent.steps.isEmpty()) {
            return probe();
        }
        return sent == null ? Futures.DONE : sent.finished;
    }

    /** As {@link #drain}, but makes a request even with no steps, and so learns of any failure. */
    CompletableFuture<?> probe() {
        CompletableFuture<?> finished = unsent.finished;
        schedule(Purpose.CONTINUE);
        return finished;
    }

    /** Sends nothing until the future completes. */
    void pauseUntil(CompletableFuture<?> future, Runnable then) {
        paused = true;
        Futures.whenDone(future, (unused, never) -> {
            synchronized (attempt) {
                paused = false;
                then.run();
                if (due != null) {
                    flushLater();
                }
            }
        });
    }

    /** Rolls back a sequential child that has failed, and whatever is open in it, unless the cluster has. */
    CompletableFuture<?> unwind(Scope child) {
        if (!child.equals(innermostQueued.ancestorAt(child.depth))) {
            return Futures.DONE;
        }
        rollBackTo(child.depth);
        return send(child, List.of(Steps.ROLL_BACK_CHILD));
    }

    /** @param checking whether some condition is unanswered */
    CompletableFuture<?> commit(boolean wrote, boolean checking) {
        if (base.parent != null) {
            // Even a fork that only read waits: it may yet lose a conflict with a sibling.
            if (begun || !unsent.steps.isEmpty()) {
                return finish(Purpose.QUERY);
            }
            markEnded(true);
            return ended;
        }
        if (base.depth > 0) {
            return finish(Purpose.COMMIT_JOINED);
        }
        if (wrote || checking || execution.needsCommitAnswer() || handle.isEmpty() || inFlight != null || due != null) {
            return finish(wrote ? Purpose.COMMIT : Purpose.QUERY);
        }
        // It read one consistent state and changes nothing, so no answer could alter the result.
        markEnded(true);
        return finish(Purpose.RELEASE);
    }

    CompletableFuture<?> abort(boolean checking) {
        if (!checking) {
            var cause = new CancellationException("the transaction was rolled back because its function failed");
            if (base.depth == 0) {
                attempt.fail(cause);
                return Futures.DONE;
            }
            dropUnsent(cause);
            if (!begun) {
                markEnded(false);
                return ended;
            }
        }
        // A fork waits because its parent will act on what it read, so its reads must first pass to that parent.
        queue(base, Steps.ABORT);
        return finish(Purpose.QUERY);
    }

    /** Fails all who wait, and has the cluster free what the base holds. */
    void stop(RuntimeException cause) {
        if (ended.completeExceptionally(cause)) {
            dropUnsent(cause);
            if (sent != null) {
                sent.drop(0, cause);
            }
            release();
        }
    }

    /** Goes on after the cluster has ended a sequential child, by also rolling back those up to {@code outermost}. */
    void resumeAfter(Scope endedChild, Scope outermost, RuntimeException cause) {
        dropUnsent(cause);
        innermostQueued = Objects.requireNonNull(endedChild.parent);
        innermostAnswered = innermostQueued;
        rollBackTo(outermost.depth - 1);
    }

    private void onAnswer(RunCall call, @Nullable RunResponse response, @Nullable RuntimeException error) {
        if (!call.equals(inFlight)) {
            // Nobody waits for the abort that release() sends.
            return;
        }
        StepBatch batch;
        List<StepResult> results = List.of();
        boolean more;
        synchronized (attempt) {
            batch = Objects.requireNonNull(sent);
            inFlight = null;
            Failure failure = call.finalFailure();
            if (failure != null) {
                execution.onFailure(failure);
            }
            if (response != null) {
                results = onResponse(call, batch, response);
            } else if (error != null && !ended.isDone()) {
                handle = FailureHandler.endsTransaction(error) ? "" : handle;
                new FailureHandler(attempt, base, batch).onRequestFailed(call, error);
            }
            if (handle.isEmpty() || released) {
                dropLease();
            }
            more = due != null;
        }
        if (response != null) {
            // Waking a reader under the monitor would only make it wait for the monitor.
            batch.deliver(results);
        }
        if (more) {
            flush();
        }
    }

    /** Returns the results of the steps that succeeded, having dealt with any that did not. */
    private List<StepResult> onResponse(RunCall call, StepBatch batch, RunResponse response) {
        handle = response.getState() == State.STATE_OPEN ? response.getTransaction() : "";
        if (base.parent == null) {
            attempt.onRootResponse(response, call.generation());
        }
        List<StepResult> results = response.getResultsList();
        boolean wanted = !ended.isDone();
        int done = 0;
        while (done < Math.min(batch.steps.size(), results.size())
                && !results.get(done).hasFailure()) {
            StepBatch.QueuedStep queued = batch.steps.get(done);
            // Even if nobody wants the answer, a fork may have seen the step's effect.
            queued.onResult(results.get(done));
            innermostAnswered = queued.innermostAfter(innermostAnswered);
            done++;
        }
        if (!wanted) {
            release();
            return List.of();
        }
        if (done < results.size() && results.get(done).hasFailure()) {
            new FailureHandler(attempt, base, batch)
                    .onStepFailed(done, results.get(done).getFailure(), innermostAnswered);
        } else if (response.getState() != call.expectedState() || done < batch.steps.size()) {
            new FailureHandler(attempt, base, batch).onUnexpectedResponse(call, response);
        }
        if (call.purpose != Purpose.CONTINUE && !ended.isDone()) {
            markEnded(response.getState() == State.STATE_COMMITTED);
        }
        sent = null;
        return results.subList(0, done);
    }

    private void rollBackTo(int depth) {
        while (innermostQueued.depth > depth) {
            innermostQueued.queueEnd(Steps.ROLL_BACK_CHILD);
        }
    }

    private void queue(Scope scope, Step step, StepBatch.@Nullable Waiter waiter) {
        innermostQueued = unsent.add(scope, step, waiter).innermostAfter(innermostQueued);
    }

    private CompletableFuture<?> finish(Purpose purpose) {
        schedule(purpose);
        return ended;
    }

    private void markEnded(boolean committed) {
        if (base.trace != null) {
            base.trace.end(committed);
        }
        ended.complete(true);
    }

    private void dropUnsent(RuntimeException cause) {
        StepBatch dropped = unsent;
        unsent = new StepBatch();
        due = null;
        dropped.drop(0, cause);
    }

    /** An abort on its own need not wait its turn: it cuts short a request that may be waiting for a lock. */
    private void release() {
        if (!handle.isEmpty() && !released) {
            released = true;
            RunCall call = newCall(Purpose.RELEASE, newRequest().addSteps(Steps.ABORT));
            dispatcher.onLoop(() -> {
                dispatcher.submit(call, 0);
                dropLease();
            });
        }
    }

    private void schedule(Purpose purpose) {
        boolean idle = due == null && inFlight == null;
        due = purpose;
        if (idle) {
            flushLater();
        }
    }

    private void flushLater() {
        if (!dispatcher.onLoop(this::flush)) {
            attempt.fail(Dispatcher.closed());
        }
    }

    private void flush() {
        RunCall call;
        synchronized (attempt) {
            if (due == null || inFlight != null || paused) {
                return;
            }
            RunRequest.Builder request = newRequest().setKeepOpen(due == Purpose.CONTINUE);
            for (int index = 0; index < unsent.steps.size(); index++) {
                request.addSteps(unsent.steps.get(index).toSend(lane));
            }
            if (!begun && base.depth == 0 && base.trace != null) {
                base.trace.began(ReadMode.mayBeStale(request));
            }
            call = newCall(due, request);
            inFlight = call;
            begun = true;
            due = null;
            sent = unsent;
            unsent = new StepBatch();
        }
        boolean keepsOpen = call.purpose == Purpose.CONTINUE;
        setOpen(keepsOpen);
        // Backing off before the first request is as good as before the function, and needs no timer of its own.
        dispatcher.submit(call, call.begins() && base.parent == null ? execution.earlierAttempts() : 0);
        if (call.begins() && keepsOpen && !ended.isDone()) {
            lane.leases.hold(this, base.limits.lease(), call.id());
        }
    }

    private RunRequest.Builder newRequest() {
        if (!handle.isEmpty()) {
            return RunRequest.newBuilder().setTransaction(handle);
        }
        Scope parent = base.parent;
        RunRequest.Builder first = parent == null
                ? execution.firstRequest()
                : RunRequest.newBuilder().setParent(parent.children.secret());
        Duration lease = base.limits.lease();
        return lease == null ? first : first.setLease(Times.duration(lease.toNanos()));
    }

    private RunCall newCall(Purpose purpose, RunRequest.Builder request) {
        // An id keeps steps from running twice, and a second copy from opening a transaction that nobody would end.
        boolean needsId = switch (purpose) {
            case COMMIT, COMMIT_JOINED -> true;
            case CONTINUE -> !execution.isReadOnly() || handle.isEmpty() || base.depth > 0;
            case QUERY -> base.depth > 0;
            case RELEASE, RENEW -> false;
        };
        boolean anyNode =
                execution.isReadOnly() && (attempt.snapshotTime() != null || ReadMode.beginsSnapshot(request));
        // The deadline is the root's: even past its own, a fork must learn what became of its request.
        long deadline = execution.deadlineOf(request);
        return new RunCall(purpose, request, deadline, needsId, anyNode, attempt.snapshotGeneration()) {
            /** Past its deadline a copy has a timeout of 1 ns, so that the cluster answers for an earlier one or fences it. */
            @Override
            protected RunRequest copy(long now) {
                execution.refresh(request, isInDoubt(), now);
                if (begins() && base.limits.ownDeadline()) {
                    request.setTimeout(base.limits.timeout(now));
                }
                return request.build();
            }

            @Override
            protected long longestWaitForRelease(long now) {
                return Math.max(0, execution.deadline() - now);
            }

            @Override
            protected void succeed(RunResponse response) {
                onAnswer(this, response, null);
            }

            @Override
            protected void fail(RuntimeException error) {
                onAnswer(this, null, error);
            }
        };
    }

    private void dropLease() {
        lane.leases.drop(this);
        setOpen(false);
    }

    private void setOpen(boolean open) {
        if (base.parent == null) {
            lane.setOpen(attempt, open);
        }
    }
}
