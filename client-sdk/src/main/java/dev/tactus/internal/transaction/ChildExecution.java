package dev.tactus.internal.transaction;

import dev.tactus.DeadlineException;
import dev.tactus.internal.boundary.Futures;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code child} or {@code fork}. It makes tries, one after another, until one does not lose a conflict with
 * a sibling. Siblings that have lost take turns, so that they cannot abort one another for ever.
 */
final class ChildExecution {
    /** A turn ends after this long even if its try has not, since the try may be waiting to join a later sibling. */
    private static final long TURN_NANOS = Duration.ofSeconds(1).toNanos();

    /** Fails once the child is an orphan, is out of time or has a failed ancestor, though its function may still run. */
    final CompletableFuture<Void> abandoned = new CompletableFuture<>();

    /** Fails when the child's own deadline passes, if it has one. */
    final CompletableFuture<Void> overdue = new CompletableFuture<>();

    private final CompletableFuture<Boolean> finished = new CompletableFuture<>();
    private final Attempt attempt;
    private final Scope parent;
    private final boolean fork;
    private final TimeLimits limits;
    private volatile Scope scope;
    private @Nullable CompletableFuture<Boolean> turn;

    ChildExecution(Scope parent, boolean fork, TimeLimits limits) {
        this.attempt = parent.attempt;
        this.parent = parent;
        this.fork = fork;
        this.limits = limits;
        this.scope = parent.children.spawn(fork, limits);
    }

    void enforceDeadline() {
        if (limits.ownDeadline()) {
            parent.lane.dispatcher.runAt(limits.deadline(), finished, this::expire);
        }
        if (fork) {
            attempt.enforceDeadline();
        }
    }

    /** The latest try. */
    Scope scope() {
        return scope;
    }

    void abandon(RuntimeException cause) {
        abandoned.completeExceptionally(cause);
    }

    /** The try to make after one that failed, once it is this child's turn; or null if that failure is final. */
    @Nullable
    CompletableFuture<Scope> nextTry() {
        synchronized (attempt) {
            if (!scope.hasLostConflict()) {
                return null;
            }
            endTurn();
            attempt.enforceDeadline();
            CompletableFuture<Boolean> mine = new CompletableFuture<>();
            turn = mine;
            CompletableFuture<Scope> next = new CompletableFuture<>();
            Futures.whenDone(
                    CompletableFuture.anyOf(abandoned, overdue, parent.children.queueTurn(mine)),
                    (unused, failure) -> Futures.guard(next, () -> next.complete(beginTurn(mine))));
            return next;
        }
    }

    /** Call this once, before the application gets the outcome. */
    void finish() {
        synchronized (attempt) {
            parent.children.remove(this);
            finished.complete(true);
            endTurn();
        }
    }

    private Scope beginTurn(CompletableFuture<Boolean> mine) {
        synchronized (attempt) {
            long now = parent.lane.now();
            if ((overdue.isDone() || limits.hasExpired(now)) && parent.failure() == null) {
                throw TimeLimits.missed();
            }
            scope = parent.children.spawn(fork, limits);
            parent.lane.dispatcher.runAt(now + TURN_NANOS, mine, () -> mine.complete(true));
            return scope;
        }
    }

    private void expire() {
        synchronized (attempt) {
            DeadlineException cause = TimeLimits.missed();
            // Once a try has asked to end, only the cluster can say whether it was in time.
            if (!scope.hasAskedToEnd()) {
                scope.expire(cause);
                abandon(cause);
            }
            overdue.completeExceptionally(cause);
        }
    }

    private void endTurn() {
        if (turn != null) {
            turn.complete(true);
        }
    }
}
