package dev.tactus;

import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one watch going, at whichever node serves it. It asks for a message only when the listener has dealt with the
 * last, so it holds one at most. Methods run on the loop unless they say otherwise.
 */
final class Watcher {
    /** How long a node may be silent, or fall ever further behind, before another is tried. */
    private static final long PATIENCE_NANOS = Duration.ofSeconds(3).toNanos();

    /** A node is also silent while it searches for old changes, so patience doubles with each silence in a row. */
    private static final int MOST_DOUBLINGS = 5;

    private static final long FRESH_NANOS = Duration.ofSeconds(1).toNanos();

    final Environment environment;
    final CompletableFuture<Instant> started = new CompletableFuture<>();
    final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    final RetryLog retries;

    private final Dispatcher dispatcher;
    private final Function<? super WatchUpdate, ? extends CompletionStage<?>> listener;
    private final Runnable stopper = this::close;
    private final long startBy;

    private volatile boolean closed;

    private WatchRequest next;
    private @Nullable Link link;
    private @Nullable Leg leg;
    /** The end of patience while a message is awaited, and of the backoff while there is no leg. */
    private @Nullable Timer timer;

    private @Nullable Failure setback;
    private @Nullable Throwable failure;
    private int repeats;
    private int silences;

    /** Set from a node's refusal of a large change set until that has come, since a node of release 0.1.0 refuses the field. */
    private boolean wantsParts;

    /** That of the client's history when it first reached a node, or -1 until then. */
    private int generation = -1;

    /** The listener's work on the last message. For any thread. */
    private volatile CompletableFuture<Boolean> delivered = CompletableFuture.completedFuture(true);

    private Watcher(
            Dispatcher dispatcher,
            WatchRequest request,
            RetryLog retries,
            Function<? super WatchUpdate, ? extends CompletionStage<?>> listener) {
        this.retries = retries;
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.next = request;
        this.listener = Objects.requireNonNull(listener, "listener");
        this.startBy = environment.nanoTime() + Limits.DEFAULT_TIMEOUT.toNanos();
    }

    /**
     * From any thread.
     *
     * @param ofView where the view that it belongs to keeps its failures, or null for a watch of the application's
     */
    static Watcher start(
            Dispatcher dispatcher,
            String space,
            WatchSpec spec,
            @Nullable RetryLog ofView,
            Function<? super WatchUpdate, ? extends CompletionStage<?>> listener) {
        RetryLog retries = ofView != null
                ? ofView
                : new RetryLog(dispatcher, "The watch of prefix " + Failures.quote(spec.wire.getPrefix()));
        Watcher watcher =
                new Watcher(dispatcher, spec.wire.toBuilder().setSpace(space).build(), retries, listener);
        if (!dispatcher.onLoop(() -> watcher.begin(ofView != null))) {
            watcher.end(Dispatcher.closed());
        }
        return watcher;
    }

    /** From any thread. */
    void close() {
        closed = true;
        dispatcher.onLoop(() -> stop(null));
    }

    private void begin(boolean forView) {
        if (dispatcher.isClosing()) {
            end(Dispatcher.closed());
        } else if (forView) {
            dispatcher.followers.addForView(stopper);
            open();
        } else if (dispatcher.followers.admit(stopper)) {
            open();
        } else {
            end(Followers.full());
        }
    }

    /** Takes up the watch at the next node. A listener that is still at work asks for that itself. */
    private void open() {
        timer = null;
        if (closed || !delivered.isDone()) {
            return;
        }
        if (!started.isDone() && environment.nanoTime() - startBy >= 0) {
            stop(
                    setback == null
                            ? new UnavailableException(
                                    Reason.REASON_NO_REPLICA,
                                    "cannot start the watch at " + dispatcher.router.describe())
                            : new UnavailableException(
                                    setback.getReason(), "cannot start the watch: " + setback.getMessage()));
            return;
        }
        Link chosen = dispatcher.router.forWatch(link);
        Failure refusal = dispatcher.router.refusal();
        if (refusal == null && chosen == null) {
            refusal = dispatcher.router.affinity.displacement();
        }
        if (refusal != null) {
            stop(TactusException.of(refusal));
            return;
        }
        if (generation >= 0 && generation != dispatcher.router.affinity.generation()) {
            stop(TactusException.historyLost("this watch began"));
            return;
        }
        if (chosen == null) {
            retries.failed(dispatcher.router.unreachable());
            reopenLater();
            return;
        }
        generation = dispatcher.router.affinity.generation();
        link = chosen;
        try {
            leg = new Leg(chosen);
        } catch (UnsupportedOperationException noStreams) {
            stop(noStreams);
            return;
        }
        leg.ask();
    }

    private void reopenLater() {
        leave();
        timer = environment.schedule(Backoff.REPEAT.nanos(repeats++, environment), this::open);
    }

    private void leave() {
        cancelTimer();
        if (leg != null) {
            leg.subscription.cancel();
            leg = null;
        }
    }

    private void cancelTimer() {
        if (timer != null) {
            timer.cancel();
            timer = null;
        }
    }

    private void deliver(WatchResponse message) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        delivered = done;
        environment.runCallback(() -> {
            CompletionStage<?> work;
            try {
                work = closed
                        ? Attempt.DONE
                        : Objects.requireNonNull(
                                listener.apply(WatchUpdate.of(message)),
                                "the listener returned null rather than a stage");
            } catch (Throwable thrown) {
                work = CompletableFuture.failedFuture(thrown);
            }
            Futures.whenDone(work, (unused, thrown) -> {
                if (!dispatcher.onLoop(() -> onDelivered(done, thrown))) {
                    done.complete(true);
                }
            });
        });
    }

    private void onDelivered(CompletableFuture<Boolean> done, @Nullable Throwable thrown) {
        if (thrown != null) {
            stop(thrown);
        }
        done.complete(true);
        if (leg != null) {
            leg.ask();
        } else if (timer == null) {
            open();
        }
    }

    private void stop(@Nullable Throwable cause) {
        closed = true;
        failure = failure == null ? cause : failure;
        leave();
        dispatcher.followers.remove(stopper);
        Futures.whenDone(delivered, (unused, never) -> end(failure));
    }

    private void end(@Nullable Throwable cause) {
        if (cause == null) {
            started.completeExceptionally(new CancellationException("the watch was closed before it started"));
            ended.complete(true);
        } else {
            started.completeExceptionally(cause);
            ended.completeExceptionally(cause);
        }
    }

    /** The watch's stay at one node. Its events count only while it is the current one. */
    private final class Leg {
        final Connection.Subscription subscription;
        private final Link at;
        private final ChangeSetParts parts = new ChangeSetParts();
        private final boolean acceptsParts;
        private long askedAt;
        private long staleness = Long.MAX_VALUE;
        /** How long it has waited for messages that each left it further behind. The listener's time is not the node's fault. */
        private long stalledNanos;

        Leg(Link at) {
            this.at = at;
            NodeReport report = at.report();
            this.acceptsParts = wantsParts && report != null && report.history() != null;
            this.subscription =
                    at.watch(next.toBuilder().setAcceptParts(acceptsParts).build(), this::onMessage, this::onEnd);
        }

        void ask() {
            askedAt = environment.nanoTime();
            subscription.request();
            timer = environment.schedule(PATIENCE_NANOS << Math.min(silences, MOST_DOUBLINGS), () -> {
                silences++;
                retries.failed(new UnavailableException(
                        Reason.REASON_NO_REPLICA, "the watch got no message from " + at.describe()));
                reopenLater();
            });
        }

        private void onMessage(WatchResponse received) {
            if (leg != this) {
                return;
            }
            retries.succeeded();
            cancelTimer();
            repeats = 0;
            silences = 0;

            started.complete(Times.instant(received.getProgress()));
            WatchResponse message;
            try {
                message = parts.add(received);
            } catch (TactusException tooLarge) {
                stop(tooLarge);
                return;
            }
            if (message == null) {
                ask();
                return;
            }
            // Another node begins an unfinished change set anew, so it needs only a token that every release takes.
            next = next.toBuilder().setToken(message.getToken()).build();
            wantsParts &= message.getTransactionsCount() == 0;
            deliver(message);
            stalledNanos = keepsUp(message) ? 0 : stalledNanos + environment.nanoTime() - askedAt;
            if (stalledNanos > PATIENCE_NANOS && !at.equals(dispatcher.router.forWatch(at))) {
                leave();
            }
        }

        private boolean keepsUp(WatchResponse message) {
            long before = staleness;
            staleness = message.hasStaleness() ? Times.nanos(message.getStaleness()) : Long.MAX_VALUE;
            return message.hasStaleness()
                    ? staleness < Math.max(before, FRESH_NANOS)
                    : message.getTransactionsCount() > 0;
        }

        private void onEnd(Failure cause) {
            if (leg != this) {
                return;
            }
            NodeReport report = at.report();
            if (cause.getReason() == Reason.REASON_LIMIT_EXCEEDED
                    && !acceptsParts
                    && report != null
                    && report.history() != null) {
                wantsParts = true;
                reopenLater();
            } else if (Verdict.of(cause, false) == Verdict.FINAL && cause.getReason() != Reason.REASON_TOO_STALE) {
                stop(TactusException.of(cause));
            } else {
                setback = cause;
                at.onRefusal(cause, generation);
                retries.failed(TactusException.of(cause));
                reopenLater();
            }
        }
    }
}
