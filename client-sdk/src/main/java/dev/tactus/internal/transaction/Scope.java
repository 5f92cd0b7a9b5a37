package dev.tactus.internal.transaction;

import dev.tactus.AbortedException;
import dev.tactus.DeadlineException;
import dev.tactus.OutcomeUnknownException;
import dev.tactus.TactusException;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.internal.step.StepEffect;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The root of an attempt, or one try at a child in it. It knows whether the application may still use it, and why not,
 * and it passes the application's steps to a {@link RequestPipeline}. The root and each fork have a pipeline of their
 * own, and a sequential child uses its parent's. {@link Children} begins and tracks its children. The attempt's monitor
 * guards all of its state.
 *
 * <p>A sequential child keeps its parent waiting if a condition is unanswered, or if it could conflict or time out. So
 * when it fails, every later step in its pipeline belongs to it or its descendants, and is dropped with it.
 */
public final class Scope {
    final Attempt attempt;
    public final ClientLane lane;
    final RequestPipeline pipeline;
    final @Nullable TransactionTrace trace;
    final @Nullable Scope parent;

    /** Counted from the root of the whole transaction, which for a joined child is in another process. */
    final int depth;

    final TimeLimits limits;
    final Children children = new Children(this);

    /** Whether this is a sequential child that may have a sibling, or has a deadline of its own. */
    private final boolean contested;

    /** Completes when this scope is known not to commit, unless by its own choice. */
    private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();

    private int unansweredConditions;
    private boolean wrote;
    private boolean functionEnded;
    private boolean askedToEnd;

    /** Whether this is a sequential child whose parent went on without waiting for the answer to its end. */
    private boolean returned;

    private boolean lostConflict;
    private @Nullable AbortedException aborted;
    private @Nullable RuntimeException failure;

    Scope(Attempt attempt, @Nullable TransactionTrace trace) {
        JoinTarget joined = attempt.execution.joined;
        this.attempt = attempt;
        this.lane = attempt.execution.lane;
        this.trace = trace;
        this.parent = null;
        this.depth = joined == null ? 0 : joined.depth() + 1;
        this.limits = attempt.execution.limits;
        this.contested = false;
        this.pipeline = new RequestPipeline(attempt, this);
    }

    Scope(Scope parent, boolean fork, TimeLimits limits) {
        this.attempt = parent.attempt;
        this.lane = parent.lane;
        this.trace = parent.trace == null ? null : parent.trace.beginChild();
        this.parent = parent;
        this.depth = parent.depth + 1;
        this.limits = limits;
        this.contested = !fork && (parent.children.mayRunInParallel() || limits.ownDeadline());
        this.pipeline = fork ? new RequestPipeline(attempt, this) : parent.pipeline;
    }

    // What the application does. These methods take the monitor.

    /** Sends steps that have results, behind all that were issued before. */
    public CompletableFuture<List<StepResult>> read(List<Step> steps) {
        flushLargeHistory();
        synchronized (attempt) {
            requireOpen();
            RuntimeException cause = failureOrAbort();
            if (cause != null) {
                return CompletableFuture.failedFuture(cause);
            }
            if (steps.isEmpty()) {
                return CompletableFuture.completedFuture(List.of());
            }
            pipeline.reserve(steps);
            for (int index = 0; index < steps.size(); index++) {
                noteIssued(steps.get(index));
            }
            return pipeline.send(this, steps);
        }
    }

    /** Queues a write or a check, which travels with the next request. */
    public void write(Step step) {
        flushLargeHistory();
        synchronized (attempt) {
            requireUsable();
            pipeline.reserve(List.of(step));
            pipeline.queue(this, step);
            noteIssued(step);
        }
    }

    /** Makes this scope roll back whatever its function goes on to do, and returns the exception. */
    public AbortedException abort(AbortedException abort) {
        synchronized (attempt) {
            requireUsable();
            aborted = abort;
            return abort;
        }
    }

    /** Lets other processes join this scope, once the steps issued so far have run. */
    public CompletableFuture<JoinTarget> share() {
        synchronized (attempt) {
            requireOpen();
            RuntimeException cause = failureOrAbort();
            if (cause != null) {
                return CompletableFuture.failedFuture(cause);
            }
            // This client will not hear whether a joined child writes.
            wrote |= !attempt.execution.isReadOnly();
            TransactionTrace.Mark mark = trace == null ? null : trace.mark();
            return afterUnlessFailed(children.share(), () -> children.joinTarget(mark));
        }
    }

    /** The time of the snapshot that this scope reads. It makes the first request, if need be. */
    public CompletableFuture<Instant> snapshotTime() {
        synchronized (attempt) {
            requireUsable();
            CompletableFuture<?> begun = attempt.snapshotTime() != null ? Futures.DONE : pipeline.probe();
            return afterUnlessFailed(begun, attempt::requireSnapshotTime);
        }
    }

    public Duration remaining() {
        long now = lane.now();
        return Duration.ofNanos(Math.max(0, Math.min(limits.deadline() - now, attempt.execution.remaining(now))));
    }

    public void onCancel(Runnable action) {
        Objects.requireNonNull(action, "action");
        synchronized (attempt) {
            Futures.whenDone(cancelled, (unused, never) -> lane.environment.runCallback(action));
            attempt.enforceDeadline();
            if (attempt.execution.joined != null && !functionEnded && failureOrAbort() == null) {
                pipeline.begin();
            }
        }
    }

    /** Blocks for a future of this scope. An interrupt cancels the whole attempt. */
    public <T> T await(CompletableFuture<T> future) {
        return Futures.await(future, attempt::interrupt);
    }

    // What the runners do around the application's function. These methods take the monitor too.

    /** Keeps the function of a joined child from running at all if it is known to be an orphan. */
    void beforeFunction() {
        if (parent == null && depth > 0) {
            requireUsable();
        }
    }

    /** Once the future completes, which it always does normally, call {@link #commit} or {@link #rollBack}. */
    CompletableFuture<?> afterFunction(boolean threw) {
        synchronized (attempt) {
            functionEnded = true;
            if (parent != null && limits.hasExpired(lane.now())) {
                expire(TimeLimits.missed());
            }
            if (children.hasOpenSequential() && failure() == null) {
                var misuse = new IllegalStateException("a transaction's function ended while its child was open");
                if (parent == null && (threw || aborted != null)) {
                    children.failSequential(misuse);
                } else {
                    attempt.fail(misuse);
                }
            }
            return children.orphanForks();
        }
    }

    /** Ends this scope because its function returned. The future fails unless the scope commits. */
    CompletableFuture<?> commit() {
        AbortedException abort;
        boolean clusterDecides;
        synchronized (attempt) {
            abort = aborted;
            clusterDecides = failureOrAbort() == null && (ownsPipeline() || contested || children.isShared());
        }
        if (abort != null) {
            return rollBack().thenCompose(unused -> CompletableFuture.failedFuture(abort));
        }
        if (trace != null && clusterDecides) {
            trace.requestCommit();
        }
        return end(true);
    }

    /** Ends this scope because its function threw. The future fails if an earlier failure takes precedence. */
    CompletableFuture<?> rollBack() {
        return end(false);
    }

    /** Whether nothing more can be done in this scope, however its children fare. */
    boolean isFinished() {
        synchronized (attempt) {
            return functionEnded || failureOrAbort() != null;
        }
    }

    // What its children, its pipeline and the failure handler use. They hold the monitor.

    void requireUsable() {
        synchronized (attempt) {
            requireOpen();
            requireAlive();
        }
    }

    void requireAlive() {
        RuntimeException cause = failureOrAbort();
        if (cause != null) {
            throw cause;
        }
    }

    boolean hasFunctionEnded() {
        return functionEnded;
    }

    boolean hasAskedToEnd() {
        return askedToEnd;
    }

    boolean hasReturned() {
        return returned;
    }

    /** Whether the cluster aborted this try in favour of a sibling, so that another try is called for. */
    boolean hasLostConflict() {
        return lostConflict;
    }

    /** The scope at this depth on the way to the root, or this one if it is no deeper. */
    Scope ancestorAt(int level) {
        return parent == null || depth <= level ? this : parent.ancestorAt(level);
    }

    /** Ends this sequential child with a step whose answer nobody waits for. */
    void queueEnd(Step end) {
        pipeline.queue(this, end);
        returned = true;
    }

    void onResult(Step step, StepResult result) {
        if (StepEffect.of(step).isCondition()) {
            unansweredConditions--;
        } else if (step.hasShare()) {
            children.setSecret(result.getShare().getParent());
        }
    }

    /** The cluster has aborted this scope, and another try may succeed. */
    void loseConflict(RuntimeException cause) {
        if (parent == null) {
            attempt.fail(cause);
        } else if (failure() == null) {
            lostConflict = true;
            if (trace != null) {
                trace.fail(cause);
            }
            fail(cause);
        }
    }

    /** This scope has missed its deadline. */
    void expire(RuntimeException cause) {
        if (parent == null) {
            attempt.fail(attempt.execution.explain(cause));
        } else {
            failAndRecord(cause);
        }
    }

    /** One of this child's own steps has failed. */
    void failStep(RuntimeException cause) {
        if (failure() == null && trace != null) {
            trace.end(false);
        }
        fail(cause);
    }

    void failAndRecord(RuntimeException cause) {
        if (fail(cause) && trace != null) {
            trace.fail(cause);
        }
    }

    /** Fails this scope and its descendants, and returns true, unless its outcome is already known. */
    boolean fail(RuntimeException cause) {
        if (failure() != null || pipeline.ended.isDone()) {
            return false;
        }
        failure = cause;
        stop(cause);
        return true;
    }

    /** Wakes all who wait in this scope or below it, because it or an ancestor has failed. */
    void stop(RuntimeException cause) {
        // Forks first: they must not take the dropping of the steps that they wait for as an answer.
        children.stop(cause);
        if (ownsPipeline()) {
            pipeline.stop(cause);
        }
        if (!(cause instanceof OutcomeUnknownException)) {
            children.publishAbort();
            if (parent != null || !(cause instanceof CancellationException && askedToEnd)) {
                cancelled.complete(true);
            }
        }
    }

    /** The outermost failure counts, except that an orphan stays one whatever becomes of its ancestors. */
    @Nullable
    RuntimeException failure() {
        boolean orphan = failure instanceof TactusException known && known.reason() == Reason.REASON_ORPHANED;
        RuntimeException above = parent == null || orphan ? null : parent.failure();
        return above != null ? above : failure;
    }

    private void noteIssued(Step step) {
        StepEffect effect = StepEffect.of(step);
        wrote |= effect.writes();
        unansweredConditions += effect.isCondition() ? 1 : 0;
    }

    private CompletableFuture<?> end(boolean commit) {
        synchronized (attempt) {
            RuntimeException cause = failure();
            if (cause != null) {
                return endFailed(cause);
            }
            askedToEnd = true;
            boolean checking = unansweredConditions > 0;
            if (!commit) {
                children.publishAbort();
            }
            if (parent != null) {
                parent.wrote |= commit && wrote;
            }
            if (ownsPipeline()) {
                return commit ? pipeline.commit(wrote, checking) : pipeline.abort(checking);
            }
            Step step = commit ? Steps.COMMIT_CHILD : Steps.ROLL_BACK_CHILD;
            if (checking || contested || children.isShared()) {
                return pipeline.send(this, List.of(step));
            }
            queueEnd(step);
            if (trace != null) {
                trace.end(commit);
            }
            return Futures.DONE;
        }
    }

    /**
     * A fork inside this child may have been the one to hear that the child lost a conflict. The child's own pipeline
     * must hear it too before the next try begins, or it would blame that try.
     */
    private CompletableFuture<?> endFailed(RuntimeException cause) {
        boolean parentGoesOn = !ownsPipeline() && parent != null && !parent.functionEnded && parent.failure() == null;
        CompletableFuture<Void> ended = new CompletableFuture<>();
        CompletableFuture<?> unwound = parentGoesOn ? pipeline.unwind(this) : Futures.DONE;
        Futures.whenDone(unwound, (unused, dropped) -> {
            synchronized (attempt) {
                // The failure of a child inside this one drops the rollback, and leaves this one open at the cluster.
                CompletableFuture<?> again = dropped == null ? Futures.DONE : endFailed(cause);
                Futures.whenDone(again, (none, same) -> ended.completeExceptionally(cause));
            }
        });
        return ended;
    }

    private <T> CompletableFuture<T> afterUnlessFailed(CompletableFuture<?> answer, Supplier<T> result) {
        return answer.thenApply(unused -> {
            synchronized (attempt) {
                RuntimeException cause = failure();
                if (cause != null) {
                    throw cause;
                }
                return result.get();
            }
        });
    }

    private boolean ownsPipeline() {
        return parent == null || !pipeline.equals(parent.pipeline);
    }

    private void flushLargeHistory() {
        if (trace != null) {
            trace.writer.flushIfLarge();
        }
    }

    private void requireOpen() {
        if (parent != null && failure() instanceof DeadlineException) {
            // An async child ends at its deadline while its code runs on, and that code should hear the real cause.
            return;
        }
        if (functionEnded) {
            throw new IllegalStateException("this transaction has ended; use it only inside its function");
        }
        if (children.hasOpenSequential()) {
            throw new IllegalStateException("this transaction has an open child; use the child until that has ended");
        }
    }

    private @Nullable RuntimeException failureOrAbort() {
        RuntimeException cause = failure();
        return cause != null ? cause : aborted;
    }
}
