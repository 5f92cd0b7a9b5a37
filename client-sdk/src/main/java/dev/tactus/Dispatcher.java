package dev.tactus;

import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeResponse;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import io.grpc.Status;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sees every call through to one answer. It repeats a call until its deadline and, if it may have committed, beyond.
 * Methods run on the loop unless they say otherwise.
 */
final class Dispatcher {
    private static final System.Logger LOG = System.getLogger(Tactus.class.getName());

    /** How long an interrupt or a close waits for the answer to a commit, and the least that a release is tried. */
    private static final long GRACE_NANOS = Duration.ofSeconds(1).toNanos();

    /** How many blocking forks of one client may have a thread of their own at a time. */
    static final int FORK_THREADS = 1_024;

    /** For any thread. */
    final Semaphore forkThreads = new Semaphore(FORK_THREADS);

    /** For any thread. */
    final KnownAborts knownAborts;

    /** Those that have not ended, so that {@link #close} can stop them. */
    final Set<Pacer> pacers = new LinkedHashSet<>();

    /** For any thread. */
    final SeenHistory seen;

    /** The client's first dispatcher, unless that is this one. */
    final @Nullable Dispatcher main;

    final Router router;
    final Followers followers = new Followers();
    final Leases leases = new Leases(this);
    final Environment environment;
    final Trace.@Nullable Client recording;
    private final List<String> addresses;
    private final long resolutionNanos;
    private final int maxPending;

    private final RequestIds ids;
    private final Set<Call<?>> pending = new LinkedHashSet<>();
    private final Set<Attempt> open = new LinkedHashSet<>();
    private final CompletableFuture<Boolean> shutDown = new CompletableFuture<>();
    private boolean closing;
    private boolean freesEnvironment;

    Dispatcher(
            Environment environment,
            List<String> addresses,
            Duration resolutionTimeout,
            int maxPending,
            Trace.@Nullable Client recording,
            KnownAborts knownAborts,
            @Nullable Dispatcher main) {
        this.main = main;
        this.seen = main == null ? new SeenHistory() : main.seen;
        this.knownAborts = knownAborts;
        this.addresses = addresses;
        this.recording = recording;
        this.environment = environment;
        this.resolutionNanos = resolutionTimeout.toNanos();
        this.maxPending = maxPending;
        this.router = new Router(environment, addresses, this);
        this.ids = new RequestIds(environment);
    }

    static IllegalStateException closed() {
        return new IllegalStateException("the client is closed");
    }

    /** Another with the same settings. From any thread. */
    Dispatcher sibling(Environment other) {
        return new Dispatcher(
                other, addresses, Duration.ofNanos(resolutionNanos), maxPending, recording, knownAborts, this);
    }

    boolean isClosing() {
        return closing;
    }

    /** Logs off the loop, since a logger may block. From any thread. */
    void warn(String message) {
        environment.runCallback(() -> LOG.log(System.Logger.Level.WARNING, message));
    }

    /** Queues a task from any thread, or returns false if the client has shut down. */
    boolean onLoop(Runnable task) {
        try {
            environment.execute(task);
            return true;
        } catch (RejectedExecutionException e) {
            return false;
        }
    }

    /** Runs a task on the loop at a time, unless {@code over} completes first. From any thread. */
    void alarm(long time, CompletableFuture<?> over, Runnable task) {
        onLoop(() -> {
            if (!over.isDone()) {
                Timer timer = environment.schedule(Math.max(0, time - environment.nanoTime()), task);
                Futures.whenDone(over, (unused, either) -> onLoop(timer::cancel));
            }
        });
    }

    /** Takes on a call. One that follows two or more failed attempts at its transaction backs off first. */
    void submit(Call<?> call, int earlierAttempts) {
        boolean release = call.purpose == Call.Purpose.RELEASE;
        long remaining = call.deadline - environment.nanoTime();
        if (release) {
            // The cluster holds on to the transaction until its lease runs out, unless this gets through.
            remaining = closing ? GRACE_NANOS : Math.max(remaining, GRACE_NANOS);
        }
        if (shutDown.isDone() || (closing && !release)) {
            call.fail(closed());
        } else if (remaining <= 0) {
            call.fail(new DeadlineException("the deadline passed"));
        } else if (pending.size() >= maxPending && !release && call.purpose != Call.Purpose.RENEW) {
            call.fail(new UnavailableException(
                    Reason.REASON_OVERLOADED,
                    "this client has " + maxPending + " requests pending; wait for some, or raise maxPendingRequests"));
        } else {
            pending.add(call);
            if (call instanceof RunCall run) {
                run.identify(ids);
            }
            call.expiry = environment.schedule(remaining, () -> expire(call));
            if (earlierAttempts > 1) {
                routeAfter(Backoff.RERUN.nanos(earlierAttempts - 2, environment), call);
            } else {
                router.route(call);
            }
        }
    }

    /** Notes whether the cluster may hold an attempt open, so that {@link #close} can end it. */
    void track(Attempt attempt, boolean isOpen) {
        if (isOpen) {
            open.add(attempt);
        } else {
            open.remove(attempt);
        }
    }

    /**
     * Ends a call that makes no sense in the client's present history, just before a copy would leave. A commit in doubt
     * may be repeated after a rewind, which keeps or loses it together with its id. A restore keeps its writes alone.
     */
    boolean mayGoOn(Call<?> call) {
        Position now = router.affinity.position();
        String asked = call.mayHaveCommitted() && call.position != null ? call.position.getCluster() : call.cluster;
        if (now != null && !asked.isEmpty() && !asked.equals(now.getCluster())) {
            String why = "it was sent to cluster " + asked + ", but this client now uses cluster " + now.getCluster()
                    + ", which cannot tell what became of it";
            if (call instanceof RunCall commit) {
                abandon(commit, why);
            } else {
                fail(call, new TactusException(Reason.REASON_WRONG_CLUSTER, "cannot resolve the commit: " + why));
            }
            return false;
        }
        if (call instanceof RunCall run && run.continuesSnapshotBefore(router.affinity.generation())) {
            fail(call, TactusException.historyLost("this snapshot was taken"));
            return false;
        }
        return true;
    }

    <R> void onResponse(Call<R> call, R response) {
        if (call.purpose == Call.Purpose.COMMIT && response instanceof RunResponse run) {
            seen.committed(call.generation, Times.nanos(run.getCommitTime()));
        } else if (response instanceof GetOutcomeResponse outcome) {
            seen.committed(call.generation, Times.nanos(outcome.getCommitTime()));
        }
        finish(call);
        call.succeed(response);
        shutDownIfDrained();
    }

    void onFailure(Call<?> call, Failure failure) {
        Verdict verdict = Verdict.of(failure, call);
        if (call.anyNode && failure.getReason() == Reason.REASON_TOO_STALE) {
            call.tooStale = failure;
            seekFresher(call, failure);
            return;
        }
        if (call.tooStale != null && verdict != Verdict.FINAL) {
            seekFresher(call, call.tooStale);
            return;
        }
        if (verdict == Verdict.FINAL) {
            onFinalFailure(call, failure);
            return;
        }
        call.setback = failure;
        call.inDoubt |= verdict == Verdict.UNKNOWN;
        call.tryElsewhere = call.anyNode
                || verdict == Verdict.UNKNOWN
                || Verdict.isOfAnotherHistory(failure.getReason())
                || failure.getCode() == Status.Code.UNAVAILABLE.value();
        if (call.held) {
            expire(call);
            if (!pending.contains(call)) {
                return;
            }
        }
        if (call.stopped != null && !call.mayHaveCommitted()) {
            fail(call, call.stopped.get());
        } else {
            routeAfter(Backoff.REPEAT.nanos(call.repeats++, environment), call);
        }
    }

    /** No node will take a call, because of this client's token or CA. */
    void onRefused(Call<?> call, Failure refusal) {
        if (pending.contains(call)) {
            onFinalFailure(call, refusal);
        }
    }

    /** Stops a call whose caller was interrupted. From any thread. */
    void interrupt(Call<?> call) {
        onLoop(() -> stop(call, () -> new CancellationException("the caller was interrupted"), GRACE_NANOS));
    }

    /** Refuses new calls, ends the pending ones, and then frees the environment if asked to. From any thread. */
    CompletableFuture<?> close(boolean freeEnvironment) {
        onLoop(() -> {
            if (!closing) {
                closing = true;
                freesEnvironment = freeEnvironment;
                List.copyOf(pacers).forEach(pacer -> pacer.stop(null));
                followers.stopAll();
                leases.close();
                List.copyOf(open).forEach(attempt -> attempt.fail(closed()));
                for (Call<?> call : List.copyOf(pending)) {
                    if (call.purpose == Call.Purpose.RELEASE || call.mayHaveOpened()) {
                        cancel(call.expiry);
                        call.expiry = environment.schedule(GRACE_NANOS, () -> fail(call, closed()));
                    } else {
                        stop(call, Dispatcher::closed, GRACE_NANOS);
                    }
                }
                shutDownIfDrained();
            }
        });
        return shutDown;
    }

    /** A node that is cut off has only old snapshots, so each of the others that is connected gets one try. */
    private void seekFresher(Call<?> call, Failure tooStale) {
        call.spent = Stream.concat(call.spent.stream(), Stream.of(Objects.requireNonNull(call.link)))
                .toList();
        if (router.hasUnspent(call)) {
            call.tryElsewhere = true;
            router.route(call);
        } else {
            onFinalFailure(call, tooStale);
        }
    }

    private void onFinalFailure(Call<?> call, Failure failure) {
        call.failure = failure;
        Reason reason = failure.getReason();
        // A denial speaks only for this copy. The token may have been good for an earlier one.
        boolean denied = failure.getCode() == Status.Code.UNAUTHENTICATED.value()
                || failure.getCode() == Status.Code.PERMISSION_DENIED.value();
        if ((denied || reason == Reason.REASON_REQUEST_ID_REUSED) && call.mayHaveCommitted()) {
            abandon((RunCall) call, failure.getMessage());
        } else if (reason == Reason.REASON_DEADLINE_PASSED && call.setback != null) {
            fail(call, ranOutOfTime(call.setback));
        } else if (reason == Reason.REASON_SPACE_EXISTS && call.inDoubt) {
            fail(call, new TactusException(reason, failure.getMessage() + "; this call may be what created it"));
        } else if (reason == Reason.REASON_TASK_UNKNOWN && call.inDoubt && call instanceof UnaryCall) {
            fail(call, new TactusException(reason, failure.getMessage() + "; this call may be what removed it"));
        } else {
            fail(call, TactusException.of(failure));
        }
    }

    /** A node that has the first request of a hard run may be holding it until its release, so that gets more time. */
    private void expire(Call<?> call) {
        call.held = !call.held && call.tag != 0 && call instanceof RunCall run && run.beginsHardRun();
        if (call.held) {
            call.expiry =
                    environment.schedule(((RunCall) call).longestHold(environment.nanoTime()), () -> expire(call));
        } else {
            stop(call, () -> missedDeadline(call), call.purpose == Call.Purpose.PASS ? GRACE_NANOS : resolutionNanos);
        }
    }

    /** Ends a call at once if it cannot have committed, and otherwise bounds the wait for its answer. */
    private void stop(Call<?> call, Supplier<RuntimeException> error, long patienceNanos) {
        if (!pending.contains(call)) {
            return;
        }
        if (!call.mayHaveCommitted()) {
            fail(call, error.get());
            return;
        }
        call.held = false;
        call.stopped = error;
        cancel(call.expiry);
        call.expiry = environment.schedule(
                patienceNanos,
                () -> abandon((RunCall) call, String.valueOf(error.get().getMessage())));
    }

    private RuntimeException missedDeadline(Call<?> call) {
        if (router.isCutOff()) {
            return router.unreachable();
        }
        if (call.setback != null) {
            return ranOutOfTime(call.setback);
        }
        return new DeadlineException("the deadline passed before the cluster answered");
    }

    private static TactusException ranOutOfTime(Failure setback) {
        String message = "the deadline passed: " + setback.getMessage();
        return switch (setback.getReason()) {
            case REASON_NO_LEADER,
                    REASON_NO_REPLICA,
                    REASON_OVERLOADED,
                    REASON_STORAGE_FULL,
                    REASON_WRONG_CLUSTER,
                    REASON_HISTORY_LOST -> new UnavailableException(setback.getReason(), message);
            default -> new DeadlineException(message);
        };
    }

    private void routeAfter(long delayNanos, Call<?> call) {
        call.backoff = environment.schedule(delayNanos, () -> router.route(call));
    }

    private void abandon(RunCall call, String cause) {
        fail(
                call,
                call.purpose == Call.Purpose.PASS
                        ? new OutcomeUnknownException(cause)
                        : new OutcomeUnknownException(cause, ids.abandon(call.id(), call.position)));
    }

    private void fail(Call<?> call, RuntimeException error) {
        finish(call);
        router.withdraw(call);
        call.fail(error);
        shutDownIfDrained();
    }

    private void finish(Call<?> call) {
        pending.remove(call);
        cancel(call.expiry);
        cancel(call.backoff);
        if (call.purpose == Call.Purpose.COMMIT) {
            ids.resolve(((RunCall) call).id());
        }
    }

    private void shutDownIfDrained() {
        if (closing && pending.isEmpty()) {
            // Behind any release that the last failures have queued.
            onLoop(() -> {
                if (pending.isEmpty() && !shutDown.isDone()) {
                    router.close();
                    if (freesEnvironment) {
                        environment.close();
                    }
                    shutDown.complete(true);
                }
            });
        }
    }

    private static void cancel(@Nullable Timer timer) {
        if (timer != null) {
            timer.cancel();
        }
    }
}
