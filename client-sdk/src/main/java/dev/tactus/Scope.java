package dev.tactus;

import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The root of an attempt, or one try at a child in it. Its state is guarded by the attempt's monitor.
 *
 * <p>A sequential child keeps its parent waiting if a condition is unanswered, or if it could conflict or time out.
 * So when it fails, every later step of its strand belongs to it or its descendants, and is dropped with it.
 */
final class Scope {
    final Attempt attempt;
    final Strand strand;
    final @Nullable Trace trace;
    final @Nullable Scope parent;
    final int depth;
    final Terms terms;
    final Sharing sharing = new Sharing(this);
    final Children children = new Children(this);

    /** Whether this is a sequential child whose end was queued with nobody waiting for the answer. */
    boolean returned;

    /** Whether this is a sequential child that may have a sibling, or has a deadline of its own. */
    private final boolean contested;

    /** Completes when this scope is known not to commit, unless by its own choice. */
    private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();

    private int unansweredConditions;
    private boolean wrote;
    private boolean closed;
    private boolean askedToEnd;
    private boolean lost;
    private @Nullable AbortedException aborted;
    private @Nullable RuntimeException failure;

    Scope(Attempt attempt, @Nullable Trace trace) {
        this.attempt = attempt;
        this.trace = trace;
        this.parent = null;
        this.depth = attempt.run.joined == null ? 0 : attempt.run.joined.depth + 1;
        this.terms = attempt.run.terms;
        this.contested = false;
        this.strand = new Strand(attempt, this);
    }

    private Scope(Scope parent, boolean parallel, Terms terms) {
        this.terms = terms;
        this.attempt = parent.attempt;
        this.trace = parent.trace == null ? null : parent.trace.beginChild();
        this.parent = parent;
        this.depth = parent.depth + 1;
        this.contested = !parallel && (parent.children.haveFork() || parent.sharing.isGivenOut() || terms.timed());
        this.strand = parallel ? new Strand(attempt, this) : parent.strand;
    }

    CompletableFuture<List<StepResult>> read(List<Step> steps) {
        keepUpHistory();
        synchronized (attempt) {
            requireOpen();
            RuntimeException doom = doom();
            if (doom != null) {
                return CompletableFuture.failedFuture(doom);
            }
            if (steps.isEmpty()) {
                return CompletableFuture.completedFuture(List.of());
            }
            strand.reserve(steps);
            wrote |= steps.get(0).hasDequeue();
            return strand.ask(this, steps);
        }
    }

    /** Issues a write or a check. */
    void tell(Step step) {
        keepUpHistory();
        synchronized (attempt) {
            requireUsable();
            strand.reserve(List.of(step));
            strand.tell(this, step);
            wrote |= !step.hasCheck();
            unansweredConditions += Steps.isCondition(step) ? 1 : 0;
        }
    }

    AbortedException abort(String message) {
        synchronized (attempt) {
            requireUsable();
            aborted = new AbortedException(message);
            return aborted;
        }
    }

    /** Gives a handle for other processes, once the steps issued so far have run. */
    CompletableFuture<TransactionHandle> share() {
        synchronized (attempt) {
            requireOpen();
            RuntimeException doom = doom();
            if (doom != null) {
                return CompletableFuture.failedFuture(doom);
            }
            // This client will not hear whether a joined child writes.
            wrote |= !attempt.run.readOnly;
            return sharing.giveOut();
        }
    }

    Duration remaining() {
        long now = attempt.dispatcher.environment.nanoTime();
        return Duration.ofNanos(Math.max(0, Math.min(terms.deadline() - now, attempt.run.remaining(now))));
    }

    void onCancel(Runnable action) {
        Objects.requireNonNull(action, "action");
        synchronized (attempt) {
            Futures.whenDone(cancelled, (unused, never) -> attempt.dispatcher.environment.runCallback(action));
            attempt.watchDeadline();
            if (attempt.run.joined != null && !closed && doom() == null) {
                strand.begin();
            }
        }
    }

    /** Without options, the child has its parent's deadline and lease. */
    Child beginChild(boolean parallel, @Nullable Options options) {
        synchronized (attempt) {
            requireUsable();
            if (depth >= Limits.DEPTH) {
                throw new TactusException(
                        Reason.REASON_LIMIT_EXCEEDED, "children may be nested at most " + Limits.DEPTH + " deep");
            }
            return children.add(parallel, terms.forChild(options, attempt.dispatcher.environment.nanoTime()));
        }
    }

    /** Begins one try at a child. */
    Scope spawn(boolean parallel, Terms childTerms) {
        requireNoDoom();
        if (closed) {
            throw Children.orphaned();
        }
        attempt.countChild();
        if (!parallel) {
            strand.reserve(List.of(Steps.BEGIN_CHILD));
            Scope child = new Scope(this, false, childTerms);
            strand.tell(child, Steps.BEGIN_CHILD);
            return child;
        }
        sharing.request();
        CompletableFuture<?> earlierSteps = strand.catchUp();
        requireNoDoom();
        Scope fork = new Scope(this, true, childTerms);
        fork.strand.pauseUntil(earlierSteps, () -> {});
        return fork;
    }

    /**
     * Notes that the function has returned or thrown. Once the future completes, which it always does normally, call
     * {@link #commit} or {@link #rollBack}.
     */
    CompletableFuture<?> close(boolean threw) {
        synchronized (attempt) {
            closed = true;
            if (parent != null && terms.hasRunOut(attempt.dispatcher.environment.nanoTime())) {
                expire(Terms.missed());
            }
            if (children.haveOpenSequential() && failure() == null) {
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
        boolean asking;
        synchronized (attempt) {
            abort = aborted;
            asking = doom() == null && (isBase() || contested || sharing.isGivenOut());
        }
        if (abort != null) {
            return rollBack().thenCompose(unused -> CompletableFuture.failedFuture(abort));
        }
        if (trace != null && asking) {
            trace.requestCommit();
        }
        return end(true);
    }

    /** Ends this scope because its function threw. The future fails if an earlier failure outranks that exception. */
    CompletableFuture<?> rollBack() {
        return end(false);
    }

    /** Whether nothing more can be done in this scope, however its children fare. */
    boolean isDoomed() {
        synchronized (attempt) {
            return closed || doom() != null;
        }
    }

    boolean isClosed() {
        return closed;
    }

    boolean hasAskedToEnd() {
        return askedToEnd;
    }

    /** Whether this try was aborted for a sibling, so that another is called for. */
    boolean hasLost() {
        return lost;
    }

    /** The scope at this depth on the way to the root, or this one if it is no deeper. */
    Scope ancestorAt(int level) {
        return parent == null || depth <= level ? this : parent.ancestorAt(level);
    }

    void onAnswer(Step step, StepResult result) {
        if (Steps.isCondition(step)) {
            unansweredConditions--;
        } else if (step.hasShare()) {
            sharing.onAnswer(result.getShare().getParent());
        }
    }

    /** The system has aborted this scope. */
    void lose(RuntimeException cause) {
        if (parent == null) {
            attempt.fail(cause);
        } else if (failure() == null) {
            lost = true;
            if (trace != null) {
                trace.fail(cause);
            }
            fail(cause);
        }
    }

    /** This scope has missed its deadline. */
    void expire(RuntimeException cause) {
        if (parent == null) {
            attempt.fail(attempt.run.explain(cause));
        } else if (fail(cause) && trace != null) {
            trace.fail(cause);
        }
    }

    /** One of this child's own steps has failed. */
    void refuse(RuntimeException cause) {
        if (failure() == null && trace != null) {
            trace.end(false);
        }
        fail(cause);
    }

    /** Fails this scope and all in it, and returns true, unless its fate is already known. */
    boolean fail(RuntimeException cause) {
        if (failure() != null || strand.ended.isDone()) {
            return false;
        }
        failure = cause;
        stop(cause);
        return true;
    }

    void stop(RuntimeException cause) {
        // Forks first: they must not take the dropping of the steps that they wait for as an answer.
        children.stop(cause);
        if (isBase()) {
            strand.stop(cause);
        }
        if (!(cause instanceof OutcomeUnknownException)) {
            sharing.onAbort();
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

    private CompletableFuture<?> end(boolean commit) {
        synchronized (attempt) {
            RuntimeException cause = failure();
            if (cause != null) {
                return endFailed(cause);
            }
            askedToEnd = true;
            boolean checking = unansweredConditions > 0;
            if (!commit) {
                sharing.onAbort();
            }
            if (parent != null) {
                parent.wrote |= commit && wrote;
            }
            if (isBase()) {
                return commit ? strand.commit(wrote, checking) : strand.abort(checking);
            }
            Step step = commit ? Steps.COMMIT_CHILD : Steps.ROLL_BACK_CHILD;
            if (checking || contested || sharing.isGivenOut()) {
                return strand.ask(this, List.of(step));
            }
            strand.tell(this, step);
            if (trace != null) {
                trace.end(commit);
            }
            return Attempt.DONE;
        }
    }

    /**
     * If a fork inside this child heard that it had lost, its own strand has yet to. That must hear it before the next
     * try begins, or would take the news for that one's.
     */
    private CompletableFuture<?> endFailed(RuntimeException cause) {
        boolean parentGoesOn = !isBase() && parent != null && !parent.closed && parent.failure() == null;
        CompletableFuture<Void> ended = new CompletableFuture<>();
        CompletableFuture<?> unwound = parentGoesOn ? strand.unwind(this) : Attempt.DONE;
        Futures.whenDone(unwound, (unused, dropped) -> {
            synchronized (attempt) {
                // The failure of a child inside this one drops the rollback, and leaves this one open at the cluster.
                CompletableFuture<?> again = dropped == null ? Attempt.DONE : endFailed(cause);
                Futures.whenDone(again, (none, same) -> ended.completeExceptionally(cause));
            }
        });
        return ended;
    }

    private boolean isBase() {
        return equals(strand.base);
    }

    private void keepUpHistory() {
        if (trace != null) {
            trace.recorder.keepUp();
        }
    }

    void requireUsable() {
        synchronized (attempt) {
            requireOpen();
            requireNoDoom();
        }
    }

    private void requireNoDoom() {
        RuntimeException doom = doom();
        if (doom != null) {
            throw doom;
        }
    }

    private void requireOpen() {
        if (parent != null && failure() instanceof DeadlineException) {
            // An async child is closed at its deadline while its code runs on, and that code is to hear why.
            return;
        }
        if (closed) {
            throw new IllegalStateException("this transaction has ended; use it only inside its function");
        }
        if (children.haveOpenSequential()) {
            throw new IllegalStateException("this transaction has an open child; use the child until that has ended");
        }
    }

    private @Nullable RuntimeException doom() {
        RuntimeException cause = failure();
        return cause != null ? cause : aborted;
    }
}
