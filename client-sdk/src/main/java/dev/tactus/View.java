package dev.tactus;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The keys under a prefix, kept up to date in this process's memory. Safe to share between threads.
 *
 * <p>While no node can be reached, or it loads again after a gap, it serves the state that it has and its {@link
 * #staleness} grows. It never goes back in time, unless the cluster does: after a rewind, a restore or a
 * recovery it loads what the cluster then holds.
 */
public final class View implements AutoCloseable {
    /** The default limit on {@link ViewState#bytes}. */
    static final long DEFAULT_MAX_BYTES = 64 << 20;

    private static final Duration LONGEST_WAIT = Duration.ofHours(1);

    /** @param freshAt the state holds all that was acknowledged before this moment of the client's clock, if that is known */
    private record Current(ViewState state, @Nullable Long freshAt, int generation) {}

    private record Waiter(Instant time, CompletableFuture<ViewState> state) {}

    final CompletableFuture<View> loaded = new CompletableFuture<>();
    final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    final RetryLog retries;

    private final Dispatcher dispatcher;
    private final Set<Waiter> waiters = new LinkedHashSet<>();
    private volatile Current current;
    private volatile @Nullable RuntimeException over;

    /** Set while the state is from a lost history, and the present one lacks the space. */
    private volatile @Nullable TactusException missing;

    View(Dispatcher dispatcher, String prefix) {
        this.dispatcher = dispatcher;
        this.current = new Current(new ViewState(prefix), null, -1);
        this.retries = new RetryLog(dispatcher, "The view of prefix " + Failures.quote(prefix));
    }

    /**
     * The newest state. All reads of one state are consistent with one another, however long it is kept.
     *
     * @throws TactusException if the view has failed, such as by outgrowing its limit, or for as long as its space
     *     does not exist after a rewind or a restore
     * @throws IllegalStateException if it or its client is closed
     */
    public ViewState state() {
        RuntimeException cause = over != null ? over : missing;
        if (cause != null) {
            throw cause;
        }
        return current.state();
    }

    /**
     * The view holds every commit that was acknowledged more than this long ago, not counting the time that its last
     * update spent on the way here. Empty until a node has been able to tell.
     */
    public Optional<Duration> staleness() {
        return Optional.ofNullable(current.freshAt())
                .map(moment -> Duration.ofNanos(dispatcher.environment.nanoTime() - moment));
    }

    /**
     * Waits for a state that holds every commit up to a {@linkplain Committed#time commit's time}.
     *
     * @param timeout at most 1 h
     * @throws DeadlineException if the timeout passes first
     */
    public ViewState await(Instant commitTime, Duration timeout) {
        CompletableFuture<ViewState> waiter = waiter(commitTime, timeout);
        return Futures.await(
                waiter, () -> waiter.completeExceptionally(new CancellationException("the caller was interrupted")));
    }

    /** As {@link #await(Instant, Duration)}, for a state that holds this commit. */
    public ViewState await(Committed<?> commit, Duration timeout) {
        return await(commit.snapshotTime(), timeout);
    }

    /** The async form of {@link #await(Committed, Duration)}. */
    public CompletableFuture<ViewState> awaitAsync(Committed<?> commit, Duration timeout) {
        return awaitAsync(commit.snapshotTime(), timeout);
    }

    /** The async form of {@link #await(Instant, Duration)}. */
    public CompletableFuture<ViewState> awaitAsync(Instant commitTime, Duration timeout) {
        return Futures.handOver(dispatcher.environment, waiter(commitTime, timeout), state -> state);
    }

    /** Why its last try to follow the space failed, until one succeeds. It goes on trying. */
    public Optional<TactusException> lastFailure() {
        return retries.lastFailure();
    }

    /** Completes when this or its client is closed, and fails if the view does. */
    public CompletableFuture<Void> ended() {
        return Futures.handOver(dispatcher.environment, ended, unused -> null);
    }

    /** Stops following the space. States that it has given out stay readable. */
    @Override
    public void close() {
        end(null);
    }

    /** Called by one thread at a time. */
    void publish(ViewState state, @Nullable Long freshAt, int generation) {
        current = new Current(state, freshAt != null ? freshAt : current.freshAt(), generation);
        missing = null;
        loaded.complete(this);
        List<CompletableFuture<ViewState>> served;
        synchronized (waiters) {
            served = waiters.stream()
                    .filter(waiter -> !state.time().isBefore(waiter.time()))
                    .map(Waiter::state)
                    .toList();
        }
        served.forEach(waiter -> waiter.complete(state));
    }

    /** Whether its state is from the history that the client follows now. Times of another mean nothing in it. */
    boolean isOfPresentHistory() {
        return current.generation() == dispatcher.seen.generation();
    }

    void spaceIsMissing(TactusException cause) {
        missing = cause;
    }

    Instant time() {
        return current.state().time();
    }

    void end(@Nullable RuntimeException failure) {
        RuntimeException cause =
                failure != null ? failure : new IllegalStateException("the view or its client is closed");
        List<CompletableFuture<ViewState>> left;
        synchronized (waiters) {
            if (over != null) {
                return;
            }
            over = cause;
            left = waiters.stream().map(Waiter::state).toList();
        }
        left.forEach(waiter -> waiter.completeExceptionally(cause));
        loaded.completeExceptionally(cause);
        if (failure == null) {
            ended.complete(true);
        } else {
            ended.completeExceptionally(failure);
        }
    }

    private CompletableFuture<ViewState> waiter(Instant time, Duration timeout) {
        Objects.requireNonNull(time, "commitTime");
        if (timeout.isNegative() || timeout.compareTo(LONGEST_WAIT) > 0) {
            throw new IllegalArgumentException("the timeout must be from 0 to 1 h, not " + timeout);
        }
        CompletableFuture<ViewState> waiter = new CompletableFuture<>();
        synchronized (waiters) {
            RuntimeException cause = over;
            boolean present = isOfPresentHistory();
            ViewState state = current.state();
            if (cause != null) {
                return CompletableFuture.failedFuture(cause);
            }
            if (present && !state.time().isBefore(time)) {
                return CompletableFuture.completedFuture(state);
            }
            waiters.add(new Waiter(time, waiter));
        }
        Futures.whenDone(waiter, (state, failure) -> {
            synchronized (waiters) {
                waiters.remove(new Waiter(time, waiter));
            }
        });
        dispatcher.alarm(
                dispatcher.environment.nanoTime() + timeout.toNanos(),
                waiter,
                () -> waiter.completeExceptionally(new DeadlineException(
                        "after %s the view is at %s, and not yet at %s%s"
                                .formatted(
                                        Times.millis(timeout.toNanos()),
                                        time(),
                                        time,
                                        lastFailure()
                                                .map(cause -> ": " + cause.getMessage())
                                                .orElse("")))));
        return waiter;
    }
}
