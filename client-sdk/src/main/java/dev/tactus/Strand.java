package dev.tactus;

import dev.tactus.internal.format.Times;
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
 * The requests of a root or a fork, its base, and of the sequential children in that. It gathers steps until somebody
 * needs an answer, and keeps one request under way at a time. Callers hold the attempt's monitor.
 */
final class Strand {
    final Scope base;

    /** Completes when the base has ended as it asked to, and fails if anything else became of it. */
    final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    private final Attempt attempt;
    private Batch unsent = new Batch();
    private @Nullable Batch sent;
    private @Nullable RunCall underWay;

    /** What the next request is for, once there is a reason to send one. */
    private Call.@Nullable Purpose due;

    /** The innermost open scope once every queued step has run. */
    private Scope tip;

    /** The innermost open scope after the last step that was answered. */
    private Scope answeredTip;

    private String handle = "";
    private boolean begun;
    private boolean paused;
    private boolean released;

    Strand(Attempt attempt, Scope base) {
        this.attempt = attempt;
        this.base = base;
        this.tip = base;
        this.answeredTip = base;
    }

    @Nullable
    RunCall commitUnderWay() {
        return underWay != null && underWay.commits() ? underWay : null;
    }

    /** Empty unless the cluster is known to hold the base open. Only the loop changes it. */
    String handle() {
        return handle;
    }

    /** Whether every step that was issued has been answered. */
    boolean isIdle() {
        return unsent.steps.isEmpty() && underWay == null && due == null;
    }

    /** Makes the base known to the cluster, so that renewals bring news of it. */
    void begin() {
        if (!begun && due == null) {
            send(Call.Purpose.CONTINUE);
        }
    }

    /** A renewal says that the base has ended. A request learns the same, in its order with all other answers. */
    void onReportedEnded() {
        synchronized (attempt) {
            if (!ended.isDone() && !base.hasAskedToEnd() && underWay == null && due == null) {
                send(Call.Purpose.CONTINUE);
            }
        }
    }

    void reserve(List<Step> steps) {
        unsent.reserve(steps);
    }

    /** Queues a step to ride with the next request. */
    void tell(Scope scope, Step step) {
        queue(scope, step, null);
        scope.returned |= step.hasEndChild();
    }

    /** Sends steps, behind all that is queued, and gives their results. */
    CompletableFuture<List<StepResult>> ask(Scope scope, List<Step> steps) {
        Batch.Waiter waiter = new Batch.Waiter(steps.size(), new CompletableFuture<>());
        for (int index = 0; index < steps.size(); index++) {
            queue(scope, steps.get(index), index == steps.size() - 1 ? waiter : null);
        }
        send(Call.Purpose.CONTINUE);
        return waiter.results();
    }

    /** Completes once the steps that have been issued so far are over. */
    CompletableFuture<?> catchUp() {
        if (!unsent.steps.isEmpty()) {
            return probe();
        }
        return sent == null ? Attempt.DONE : sent.over;
    }

    /** As {@link #catchUp}, but makes a request even with no steps, and so learns of any failure. */
    CompletableFuture<?> probe() {
        CompletableFuture<?> over = unsent.over;
        send(Call.Purpose.CONTINUE);
        return over;
    }

    /** Sends nothing until the future completes. */
    void pauseUntil(CompletableFuture<?> future, Runnable then) {
        paused = true;
        Futures.whenDone(future, (unused, never) -> {
            synchronized (attempt) {
                paused = false;
                then.run();
                if (due != null) {
                    wake();
                }
            }
        });
    }

    /** Rolls back a sequential child that has failed, and whatever is open in it, unless the cluster has. */
    CompletableFuture<?> unwind(Scope child) {
        if (!child.equals(tip.ancestorAt(child.depth))) {
            return Attempt.DONE;
        }
        rollBackTo(child.depth);
        return ask(child, List.of(Steps.ROLL_BACK_CHILD));
    }

    CompletableFuture<?> commit(boolean wrote, boolean checking) {
        if (base.parent != null) {
            // Even a fork that only read waits: it may yet lose to a sibling.
            if (begun || !unsent.steps.isEmpty()) {
                return finish(Call.Purpose.ASK);
            }
            conclude(true);
            return ended;
        }
        if (base.depth > 0) {
            return finish(Call.Purpose.PASS);
        }
        // Only the cluster can tell whether a hard run has kept to its budget.
        boolean asking = checking || attempt.run.timing != null || attempt.run.wantsTime;
        if (wrote || asking || handle.isEmpty() || underWay != null || due != null) {
            return finish(wrote ? Call.Purpose.COMMIT : Call.Purpose.ASK);
        }
        // All that it read stood together, and it changes nothing, so no answer could alter the result.
        conclude(true);
        return finish(Call.Purpose.RELEASE);
    }

    CompletableFuture<?> abort(boolean checking) {
        if (!checking) {
            var cause = new CancellationException("the transaction was rolled back because its function failed");
            if (base.depth == 0) {
                attempt.fail(cause);
                return Attempt.DONE;
            }
            dropUnsent(cause);
            if (!begun) {
                conclude(false);
                return ended;
            }
        }
        // A fork waits because its parent will act on what it read, which must first pass to that parent.
        tell(base, Steps.ABORT);
        return finish(Call.Purpose.ASK);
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

    /** Notes that the cluster has ended the base, so that there is nothing to release. */
    void forgetHandle() {
        handle = "";
    }

    /** Goes on after the cluster has ended a sequential child, by also rolling back those up to {@code outermost}. */
    void resumeAfter(Scope endedChild, Scope outermost, RuntimeException cause) {
        dropUnsent(cause);
        tip = Objects.requireNonNull(endedChild.parent);
        answeredTip = tip;
        rollBackTo(outermost.depth - 1);
    }

    private void rollBackTo(int depth) {
        while (tip.depth > depth) {
            tell(tip, Steps.ROLL_BACK_CHILD);
        }
    }

    private void queue(Scope scope, Step step, Batch.@Nullable Waiter waiter) {
        unsent.add(scope, step, waiter);
        tip = after(tip, scope, step);
    }

    private static Scope after(Scope innermost, Scope scope, Step step) {
        if (step.hasEndChild()) {
            return Objects.requireNonNull(scope.parent);
        }
        return step.hasBeginChild() ? scope : innermost;
    }

    private CompletableFuture<?> finish(Call.Purpose purpose) {
        send(purpose);
        return ended;
    }

    private void conclude(boolean committed) {
        if (base.trace != null) {
            base.trace.end(committed);
        }
        ended.complete(true);
    }

    private void dropUnsent(RuntimeException cause) {
        Batch dropped = unsent;
        unsent = new Batch();
        due = null;
        dropped.drop(0, cause);
    }

    /** A lone abort need not wait its turn: it cuts short a request that may be waiting for a lock. */
    private void release() {
        if (!handle.isEmpty() && !released) {
            released = true;
            RunCall call = call(Call.Purpose.RELEASE, request().addSteps(Steps.ABORT), (unused, response, error) -> {});
            attempt.dispatcher.onLoop(() -> {
                attempt.dispatcher.submit(call, 0);
                attempt.dispatcher.leases.drop(this);
                track(false);
            });
        }
    }

    private void send(Call.Purpose purpose) {
        boolean idle = due == null && underWay == null;
        due = purpose;
        if (idle) {
            wake();
        }
    }

    private void wake() {
        if (!attempt.dispatcher.onLoop(this::flush)) {
            attempt.fail(Dispatcher.closed());
        }
    }

    private void flush() {
        RunCall call;
        synchronized (attempt) {
            if (due == null || underWay != null || paused) {
                return;
            }
            Batch batch = unsent;
            RunRequest.Builder request = request().setKeepOpen(due == Call.Purpose.CONTINUE);
            batch.steps.forEach(queued -> request.addSteps(onTheWire(queued)));
            if (!begun && base.depth == 0 && base.trace != null) {
                base.trace.began(Reading.mayBeStale(request));
            }
            call = call(due, request, (answered, response, error) -> onAnswer(answered, batch, response, error));
            underWay = call;
            begun = true;
            due = null;
            sent = batch;
            unsent = new Batch();
        }
        track(call.purpose == Call.Purpose.CONTINUE);
        // Backing off before the first request is as good as before the function, and needs no timer of its own.
        attempt.dispatcher.submit(call, call.begins() && base.parent == null ? attempt.run.earlierAttempts() : 0);
        if (call.begins() && call.purpose == Call.Purpose.CONTINUE && !ended.isDone()) {
            attempt.dispatcher.leases.hold(this, call.id());
        }
    }

    /** A child begins at the cluster only now, so it gets the time that it has left. */
    private Step onTheWire(Batch.Queued queued) {
        Terms terms = queued.scope().terms;
        return queued.step().hasBeginChild() && terms.timed()
                ? Steps.beginChild(terms.timeout(attempt.dispatcher.environment.nanoTime()))
                : queued.step();
    }

    private RunRequest.Builder request() {
        if (!handle.isEmpty()) {
            return RunRequest.newBuilder().setTransaction(handle);
        }
        RunRequest.Builder first = base.parent == null
                ? attempt.run.firstRequest()
                : RunRequest.newBuilder().setParent(base.parent.sharing.secret());
        Duration lease = base.terms.lease();
        return lease == null ? first : first.setLease(Times.duration(lease.toNanos()));
    }

    /** An id keeps steps from running twice, and a second copy from opening a transaction that nobody would end. */
    private RunCall call(Call.Purpose purpose, RunRequest.Builder request, RunCall.Receiver receiver) {
        boolean identified = switch (purpose) {
            case COMMIT, PASS -> true;
            case CONTINUE -> !attempt.run.readOnly || handle.isEmpty() || base.depth > 0;
            case ASK -> base.depth > 0;
            case RELEASE, RENEW -> false;
        };
        return new RunCall(purpose, request, identified, base, receiver);
    }

    private void track(boolean open) {
        if (base.parent == null) {
            attempt.dispatcher.track(attempt, open);
        }
    }

    private void onAnswer(RunCall call, Batch batch, @Nullable RunResponse response, @Nullable RuntimeException error) {
        List<StepResult> results = List.of();
        boolean more;
        synchronized (attempt) {
            underWay = null;
            if (call.failure != null) {
                attempt.run.keepAge(call.failure.getRetry());
            }
            if (response != null) {
                results = onResponse(call, batch, response);
            } else if (error != null && !ended.isDone()) {
                new Setback(this, batch).ofRequest(call, error);
            }
            if (handle.isEmpty() || released) {
                attempt.dispatcher.leases.drop(this);
                track(false);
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
    private List<StepResult> onResponse(RunCall call, Batch batch, RunResponse response) {
        handle = response.getState() == State.STATE_OPEN ? response.getTransaction() : "";
        if (base.parent == null) {
            attempt.learnTimes(response, call.generation);
        }
        List<StepResult> results = response.getResultsList();
        boolean wanted = !ended.isDone();
        int done = 0;
        while (done < Math.min(batch.steps.size(), results.size())
                && !results.get(done).hasFailure()) {
            Batch.Queued queued = batch.steps.get(done);
            // Even if nobody wants the answer, a fork may have seen the step's effect.
            queued.recordAnswer(results.get(done));
            queued.scope().onAnswer(queued.step(), results.get(done));
            answeredTip = after(answeredTip, queued.scope(), queued.step());
            done++;
        }
        if (!wanted) {
            release();
            return List.of();
        }
        Setback setback = new Setback(this, batch);
        if (done < results.size() && results.get(done).hasFailure()) {
            setback.ofStep(done, results.get(done).getFailure(), answeredTip);
        } else if (response.getState() != call.expectedState() || done < batch.steps.size()) {
            setback.ofMismatch(call, response);
        }
        if (call.purpose != Call.Purpose.CONTINUE && !ended.isDone()) {
            conclude(response.getState() == State.STATE_COMMITTED);
        }
        sent = null;
        return results.subList(0, done);
    }
}
