package dev.tactus.internal.watch;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.TactusException;
import dev.tactus.WatchUpdate;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.BackgroundWork;
import dev.tactus.internal.connection.Backoff;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.FailureKind;
import dev.tactus.internal.connection.NodeLink;
import dev.tactus.internal.connection.Router;
import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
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
public final class ResumableWatch {
    /** How long a node may be silent, or fall ever further behind, before another is tried. */
    private static final long SILENCE_NANOS = Duration.ofSeconds(3).toNanos();

    /** A node is also silent while it searches for old changes, so the limit doubles with each silence in a row. */
    private static final int MAX_DOUBLINGS = 5;

    private static final long FRESH_NANOS = Duration.ofSeconds(1).toNanos();

    private final Environment environment;

    /** Completed on the loop, so never hand it to the application. */
    public final CompletableFuture<Instant> started = new CompletableFuture<>();

    /** Likewise completed on the loop. */
    public final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    public final RetryWarnings retries;
    private final Dispatcher dispatcher;
    private final Router router;
    private final Function<? super WatchUpdate, ? extends CompletionStage<?>> listener;
    private final Runnable stopper = this::close;
    private final long startBy;

    private volatile boolean closed;

    private WatchRequest next;
    private @Nullable NodeLink link;
    private @Nullable NodeStream stream;
    /** Ends the wait for a message or, while there is no stream, the backoff. */
    private @Nullable Timer timer;

    private @Nullable Failure lastRefusal;
    private @Nullable Throwable failure;
    private int repeats;
    private int silences;

    /** Set from the refusal of a change set as too large until it has come. Release 0.1.0 refuses the field. */
    private boolean wantsParts;

    /** The generation of the client's history when the watch first reached a node, or -1 until then. */
    private int generation = -1;

    /** The listener's work on the last message. For any thread. */
    private volatile CompletableFuture<Boolean> delivered = CompletableFuture.completedFuture(true);

    /** Starts a watch, from any thread. {@code ofView} keeps its view's failures, or is null if it has no view. */
    public ResumableWatch(
            Dispatcher dispatcher,
            WatchRequest request,
            @Nullable RetryWarnings ofView,
            Function<? super WatchUpdate, ? extends CompletionStage<?>> listener) {
        this.retries = ofView != null ? ofView : new RetryWarnings(dispatcher, "watch", request.getPrefix());
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.router = dispatcher.router;
        this.next = request;
        this.listener = Objects.requireNonNull(listener, "listener");
        this.startBy = environment.nanoTime() + Limits.DEFAULT_TIMEOUT.toNanos();
        if (!dispatcher.onLoop(() -> begin(ofView != null))) {
            end(Dispatcher.closed());
        }
    }

    /** From any thread. */
    public void close() {
        closed = true;
        dispatcher.onLoop(() -> stop(null));
    }

    private void begin(boolean forView) {
        if (dispatcher.isClosing()) {
            end(Dispatcher.closed());
        } else if (forView) {
            // The view counts towards the limit instead, so that it keeps its place while it reloads.
            dispatcher.background.add(stopper);
            open();
        } else if (dispatcher.background.admitWatch(stopper)) {
            open();
        } else {
            end(BackgroundWork.tooManyWatches());
        }
    }

    /** Resumes the watch at the next node. If the listener is still at work, {@link #onDelivered} does that later. */
    private void open() {
        timer = null;
        if (closed || !delivered.isDone()) {
            return;
        }
        if (!started.isDone() && environment.nanoTime() - startBy >= 0) {
            Reason reason = lastRefusal == null ? Reason.REASON_NO_REPLICA : lastRefusal.getReason();
            String why = lastRefusal == null ? " at " + router.describe() : ": " + lastRefusal.getMessage();
            stop(api().unavailable(reason, "cannot start the watch" + why));
            return;
        }
        NodeLink chosen = router.forWatch(link);
        Failure refusal = router.watchRefusal(chosen != null);
        if (refusal != null) {
            stop(api().exception(refusal));
            return;
        }
        if (generation >= 0 && generation != router.generation()) {
            stop(api().historyLost("this watch began"));
            return;
        }
        if (chosen == null) {
            retries.failed(router.unreachable());
            reopenLater();
            return;
        }
        generation = router.generation();
        link = chosen;
        try {
            stream = new NodeStream(chosen);
        } catch (UnsupportedOperationException noStreams) {
            stop(noStreams);
            return;
        }
        stream.requestNext();
    }

    private void reopenLater() {
        closeStream();
        timer = environment.schedule(Backoff.REPEAT.nanos(repeats++, environment), this::open);
    }

    private void closeStream() {
        cancelTimer();
        if (stream != null) {
            stream.subscription.cancel();
            stream = null;
        }
    }

    private void cancelTimer() {
        Timer.cancelIfSet(timer);
        timer = null;
    }

    private void deliver(WatchResponse message) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        delivered = done;
        environment.runCallback(() -> {
            CompletionStage<?> work;
            try {
                work = closed ? Futures.DONE : listener.apply(ChangeSetAssembler.decode(message));
                Objects.requireNonNull(work, "the listener returned null rather than a stage");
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
        if (stream != null) {
            stream.requestNext();
        } else if (timer == null) {
            open();
        }
    }

    private void stop(@Nullable Throwable cause) {
        closed = true;
        failure = failure == null ? cause : failure;
        closeStream();
        dispatcher.background.remove(stopper);
        Futures.whenDone(delivered, (unused, never) -> end(failure));
    }

    private void end(@Nullable Throwable cause) {
        started.completeExceptionally(
                cause != null ? cause : new CancellationException("the watch was closed before it started"));
        Futures.settle(ended, true, cause);
    }

    /** The watch's stream from one node. Its events count only while it is the current one. */
    private final class NodeStream {
        final Connection.Subscription subscription;
        private final NodeLink at;
        private final ChangeSetAssembler parts = new ChangeSetAssembler();
        private final boolean acceptsParts;
        private long askedAt;
        private long staleness = Long.MAX_VALUE;
        /** How long it has waited for messages that each left it further behind. The listener's time does not count. */
        private long stalledNanos;

        NodeStream(NodeLink at) {
            this.at = at;
            this.acceptsParts = wantsParts && at.reportsHistory();
            this.subscription =
                    at.watch(next.toBuilder().setAcceptParts(acceptsParts).build(), this::onMessage, this::onEnd);
        }

        void requestNext() {
            askedAt = environment.nanoTime();
            subscription.request();
            timer = environment.schedule(SILENCE_NANOS << Math.min(silences, MAX_DOUBLINGS), () -> {
                silences++;
                retries.failed(
                        api().unavailable(Reason.REASON_NO_REPLICA, "the watch got no message from " + at.describe()));
                reopenLater();
            });
        }

        private void onMessage(WatchResponse received) {
            if (stream != this) {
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
                requestNext();
                return;
            }
            // Another node sends an unfinished change set from its start, so every release accepts this token.
            next = next.toBuilder().setToken(message.getToken()).build();
            wantsParts &= message.getTransactionsCount() == 0;
            deliver(message);
            stalledNanos = keepsUp(message) ? 0 : stalledNanos + environment.nanoTime() - askedAt;
            if (stalledNanos > SILENCE_NANOS && !at.equals(router.forWatch(at))) {
                closeStream();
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
            if (stream != this) {
                return;
            }
            if (cause.getReason() == Reason.REASON_LIMIT_EXCEEDED && !acceptsParts && at.reportsHistory()) {
                wantsParts = true;
                reopenLater();
            } else if (FailureKind.of(cause, false) == FailureKind.FINAL
                    && cause.getReason() != Reason.REASON_TOO_STALE) {
                stop(api().exception(cause));
            } else {
                lastRefusal = cause;
                at.onRefusal(cause, generation);
                retries.failed(api().exception(cause));
                reopenLater();
            }
        }
    }
}
