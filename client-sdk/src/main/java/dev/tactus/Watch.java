package dev.tactus;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.watch.ResumableWatch;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** A watch that is running. It moves to another node by itself, and neither repeats nor skips a transaction. */
public final class Watch implements AutoCloseable {
    private final Environment environment;
    private final ResumableWatch watch;

    Watch(Environment environment, ResumableWatch watch) {
        this.environment = environment;
        this.watch = watch;
    }

    /**
     * Completes with the first progress mark. Every commit that is asked for from then on reaches the listener. If the
     * watch ends first, this fails.
     */
    public CompletableFuture<Instant> started() {
        return Futures.handOver(environment, watch.started, time -> time);
    }

    /**
     * Completes after this or its client is closed, once the listener has dealt with its last update. It fails with a
     * {@link NotRetainedException} if changes were cleaned up before they could be delivered, with an {@link
     * UnavailableException} if the watch cannot start within 10 s, with a {@link TactusException} if it is refused or
     * the cluster has been rewound or replaced, and with whatever the listener throws.
     */
    public CompletableFuture<Void> ended() {
        return Futures.handOver(environment, watch.ended, unused -> null);
    }

    /** Why its last try to get an update failed, until one succeeds. It goes on trying. */
    public Optional<TactusException> lastFailure() {
        return watch.retries.lastFailure();
    }

    /** Delivers no more updates. It does not wait for one that is under way; {@link #ended} does. */
    @Override
    public void close() {
        watch.close();
    }
}
