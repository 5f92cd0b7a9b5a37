package dev.tactus;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.watch.PublishedView;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;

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

    private final Environment environment;
    private final PublishedView published;

    View(Environment environment, PublishedView published) {
        this.environment = environment;
        this.published = published;
    }

    /**
     * The newest state. All reads of one state are consistent with one another, however long it is kept.
     *
     * @throws TactusException if the view has failed, such as by outgrowing its limit, or for as long as its space
     *     does not exist after a rewind or a restore
     * @throws IllegalStateException if it or its client is closed
     */
    public ViewState state() {
        return published.state();
    }

    /**
     * The view holds every commit that was acknowledged more than this long ago, not counting the time that its last
     * update spent on the way here. Empty until a node has been able to tell.
     */
    public Optional<Duration> staleness() {
        return published.staleness();
    }

    /**
     * Waits for a state that holds every commit up to a {@linkplain Committed#time commit's time}.
     *
     * @param timeout at most 1 h
     * @throws DeadlineException if the timeout passes first
     */
    public ViewState await(Instant commitTime, Duration timeout) {
        CompletableFuture<ViewState> waiter = published.stateAt(commitTime, timeout);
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
        return Futures.handOver(environment, published.stateAt(commitTime, timeout), state -> state);
    }

    /** Why its last try to follow the space failed, until one succeeds. It goes on trying. */
    public Optional<TactusException> lastFailure() {
        return published.retries.lastFailure();
    }

    /** Completes when this or its client is closed, and fails if the view does. */
    public CompletableFuture<Void> ended() {
        return Futures.handOver(environment, published.ended, unused -> null);
    }

    /** Stops following the space. States that it has given out stay readable. */
    @Override
    public void close() {
        published.end(null);
    }
}
