package dev.tactus.internal.watch;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.TactusException;
import dev.tactus.ViewState;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.format.Times;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What a view shows its readers, and those who wait for a later state. {@link ViewLoader} fills it. For any thread. */
public final class PublishedView {
    private static final Duration LONGEST_WAIT = Duration.ofHours(1);

    /** @param freshAt the state holds all that was acknowledged before this time of the client's clock, if that is known */
    private record Current(ViewState state, @Nullable Long freshAt, int generation) {}

    private record Waiter(Instant time, CompletableFuture<ViewState> state) {}

    /** Completes with the first state. Never hand it to the application. */
    public final CompletableFuture<Boolean> loaded = new CompletableFuture<>();

    /** Never hand it to the application. */
    public final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    public final RetryWarnings retries;
    private final Dispatcher dispatcher;
    private final Set<Waiter> waiters = new LinkedHashSet<>();
    private volatile Current current;
    private volatile @Nullable RuntimeException endCause;

    /** Set while the state is from a lost history, and the present history lacks the space. */
    private volatile @Nullable TactusException missing;

    PublishedView(Dispatcher dispatcher, ViewState empty, RetryWarnings retries) {
        this.dispatcher = dispatcher;
        this.current = new Current(empty, null, -1);
        this.retries = retries;
    }

    public ViewState state() {
        RuntimeException cause = endCause != null ? endCause : missing;
        if (cause != null) {
            throw cause;
        }
        return current.state();
    }

    public Optional<Duration> staleness() {
        return Optional.ofNullable(current.freshAt())
                .map(moment -> Duration.ofNanos(dispatcher.environment.nanoTime() - moment));
    }

    /** Called by one thread at a time. */
    void publish(ViewState state, @Nullable Long freshAt, int generation) {
        current = new Current(state, freshAt != null ? freshAt : current.freshAt(), generation);
        missing = null;
        loaded.complete(true);
        List<CompletableFuture<ViewState>> served;
        synchronized (waiters) {
            served = waiters.stream()
                    .filter(waiter -> !state.time().isBefore(waiter.time()))
                    .map(Waiter::state)
                    .toList();
        }
        served.forEach(waiter -> waiter.complete(state));
    }

    /** Whether its state is from the client's present history. Times of different histories do not compare. */
    boolean isOfPresentHistory() {
        return current.generation() == dispatcher.observed().generation();
    }

    void spaceIsMissing(TactusException cause) {
        missing = cause;
    }

    Instant time() {
        return current.state().time();
    }

    public void end(@Nullable RuntimeException failure) {
        RuntimeException cause =
                failure != null ? failure : new IllegalStateException("the view or its client is closed");
        List<CompletableFuture<ViewState>> left;
        synchronized (waiters) {
            if (endCause != null) {
                return;
            }
            endCause = cause;
            left = waiters.stream().map(Waiter::state).toList();
        }
        left.forEach(waiter -> waiter.completeExceptionally(cause));
        loaded.completeExceptionally(cause);
        Futures.settle(ended, true, failure);
    }

    /** Completes with the first state that has reached this time. */
    public CompletableFuture<ViewState> stateAt(Instant time, Duration timeout) {
        Objects.requireNonNull(time, "commitTime");
        if (timeout.isNegative() || timeout.compareTo(LONGEST_WAIT) > 0) {
            throw new IllegalArgumentException("the timeout must be from 0 to 1 h, not " + timeout);
        }
        CompletableFuture<ViewState> waiter = new CompletableFuture<>();
        synchronized (waiters) {
            RuntimeException cause = endCause;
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
        dispatcher.runAt(dispatcher.environment.nanoTime() + timeout.toNanos(), waiter, () -> {
            String why = retries.lastFailure().map(e -> ": " + e.getMessage()).orElse("");
            String message = "after %s the view is at %s, and not yet at %s%s"
                    .formatted(Times.millis(timeout.toNanos()), time(), time, why);
            waiter.completeExceptionally(api().deadlineException(message));
        });
        return waiter;
    }
}
