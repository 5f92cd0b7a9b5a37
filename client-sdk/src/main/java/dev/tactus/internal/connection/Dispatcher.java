package dev.tactus.internal.connection;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.PendingCall.Purpose;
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
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gets each call of one lane exactly one answer. It repeats a call until its deadline and, if the call may have
 * committed, beyond that. It knows nothing of transactions but their requests. Methods run on the loop unless they say
 * otherwise.
 */
public final class Dispatcher {
    private static final System.Logger LOG = System.getLogger(Tactus.class.getName());

    /** How long an interrupt or a close waits for a commit's answer. A release is tried for at least this long. */
    private static final long GRACE_NANOS = Duration.ofSeconds(1).toNanos();

    /** The dispatcher of the soft lane, unless that is this one. */
    private final @Nullable Dispatcher primary;

    public final Environment environment;
    private final ObservedHistory history;

    /** For watches, which choose their own links and do their own retries. */
    public final Router router;

    public final BackgroundWork background = new BackgroundWork();
    private final List<String> addresses;
    private final long resolutionNanos;
    private final int maxPending;

    private final RequestIds ids;
    private final Set<PendingCall<?>> pending = new LinkedHashSet<>();
    private final CompletableFuture<Boolean> shutDown = new CompletableFuture<>();
    private boolean closing;
    private boolean freesEnvironment;

    /** The primary is null for a client's first dispatcher. */
    public Dispatcher(
            Environment environment,
            List<String> addresses,
            Duration resolutionTimeout,
            int maxPending,
            @Nullable Dispatcher primary) {
        this.primary = primary;
        this.history = primary == null ? new ObservedHistory() : primary.history;
        this.addresses = addresses;
        this.environment = environment;
        this.resolutionNanos = resolutionTimeout.toNanos();
        this.maxPending = maxPending;
        this.router = new Router(this, addresses, history);
        this.ids = new RequestIds(environment);
    }

    public static IllegalStateException closed() {
        return new IllegalStateException("the client is closed");
    }

    /** Another dispatcher with the same settings and history. From any thread. */
    public Dispatcher forHardLane() {
        return new Dispatcher(environment.hardLane(), addresses, Duration.ofNanos(resolutionNanos), maxPending, this);
    }

    /** From any thread. */
    public ObservedHistory.State observed() {
        return history.state();
    }

    boolean isPrimary() {
        return primary == null;
    }

    /** Has the primary dispatcher look at the nodes, since only that may switch the client to another history. */
    void connectPrimary() {
        Objects.requireNonNull(primary).onLoop(primary.router::open);
    }

    public boolean isClosing() {
        return closing;
    }

    /** Logs off the loop, since a logger may block. From any thread. */
    public void warn(String message) {
        environment.runCallback(() -> LOG.log(System.Logger.Level.WARNING, message));
    }

    /** Queues a task from any thread, or returns false if the client has shut down. */
    public boolean onLoop(Runnable task) {
        try {
            environment.execute(task);
            return true;
        } catch (RejectedExecutionException e) {
            return false;
        }
    }

    /** Runs a task on the loop at a time, unless the future completes first. From any thread. */
    public void runAt(long time, CompletableFuture<?> unless, Runnable task) {
        onLoop(() -> {
            if (!unless.isDone()) {
                Timer timer = environment.schedule(Math.max(0, time - environment.nanoTime()), task);
                Futures.whenDone(unless, (unused, either) -> onLoop(timer::cancel));
            }
        });
    }

    /** Starts a call. If two or more attempts at its transaction have failed, it backs off first. */
    public void submit(PendingCall<?> call, int earlierAttempts) {
        boolean release = call.purpose == Purpose.RELEASE;
        long remaining = call.deadline - environment.nanoTime();
        if (release) {
            // The cluster holds on to the transaction until its lease runs out, unless this gets through.
            remaining = closing ? GRACE_NANOS : Math.max(remaining, GRACE_NANOS);
        }
        if (shutDown.isDone() || (closing && !release)) {
            call.fail(closed());
        } else if (remaining <= 0) {
            call.fail(api().deadlineException("the deadline passed"));
        } else if (pending.size() >= maxPending && !release && call.purpose != Purpose.RENEW) {
            String message =
                    "this client has " + maxPending + " requests pending; wait for some, or raise maxPendingRequests";
            call.fail(api().unavailable(Reason.REASON_OVERLOADED, message));
        } else {
            pending.add(call);
            if (call instanceof RunCall run) {
                run.assignId(ids);
            }
            call.expiry = environment.schedule(remaining, () -> expire(call));
            if (earlierAttempts > 1) {
                routeAfter(Backoff.RETRY.nanos(earlierAttempts - 2, environment), call);
            } else {
                router.route(call);
            }
        }
    }

    /** As {@link #submit}, from any thread. */
    public void submitLater(PendingCall<?> call) {
        if (!onLoop(() -> submit(call, 0))) {
            call.fail(closed());
        }
    }

    /**
     * Fails a call that belongs to another history than the client's present one, and returns false. A commit in doubt
     * may be repeated after a rewind, which keeps or loses its writes together with its request id. It may not after a
     * restore, which keeps the writes without the id.
     */
    boolean checkHistory(PendingCall<?> call) {
        Position now = router.position();
        String asked = call.mayHaveCommitted() && call.position != null ? call.position.getCluster() : call.cluster;
        if (now != null && !asked.isEmpty() && !asked.equals(now.getCluster())) {
            String why = "it was sent to cluster " + asked + ", but this client now uses cluster " + now.getCluster()
                    + ", which cannot tell what became of it";
            if (call instanceof RunCall commit) {
                abandon(commit, why);
            } else {
                fail(call, api().exception(Reason.REASON_WRONG_CLUSTER, "cannot resolve the commit: " + why));
            }
            return false;
        }
        if (call instanceof RunCall run && run.continuesSnapshotBefore(router.generation())) {
            fail(call, api().historyLost("this snapshot was taken"));
            return false;
        }
        return true;
    }

    <R> void onResponse(PendingCall<R> call, R response) {
        if (call.purpose == Purpose.COMMIT && response instanceof RunResponse run) {
            history.committed(call.generation, Times.nanos(run.getCommitTime()));
        } else if (response instanceof GetOutcomeResponse outcome) {
            history.committed(call.generation, Times.nanos(outcome.getCommitTime()));
        }
        finish(call);
        call.succeed(response);
        shutDownIfDrained();
    }

    void onFailure(PendingCall<?> call, Failure failure) {
        FailureKind kind = FailureKind.of(failure, call);
        if (call.anyNode && failure.getReason() == Reason.REASON_TOO_STALE) {
            call.tooStale = failure;
            seekFresher(call, failure);
            return;
        }
        if (kind == FailureKind.FINAL) {
            onFinalFailure(call, failure);
            return;
        }
        if (call.tooStale != null) {
            seekFresher(call, call.tooStale);
            return;
        }
        call.transientFailure = failure;
        call.inDoubt |= kind == FailureKind.UNKNOWN;
        call.tryElsewhere = call.anyNode
                || kind == FailureKind.UNKNOWN
                || FailureKind.isOfAnotherHistory(failure.getReason())
                || failure.getCode() == Status.Code.UNAVAILABLE.value();
        if (call.awaitsRelease) {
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
    void onRefused(PendingCall<?> call, Failure refusal) {
        if (pending.contains(call)) {
            onFinalFailure(call, refusal);
        }
    }

    /** Stops a call whose caller was interrupted. From any thread. */
    public void interrupt(PendingCall<?> call) {
        onLoop(() -> stop(call, () -> new CancellationException("the caller was interrupted"), GRACE_NANOS));
    }

    /**
     * Refuses new calls, ends the pending ones, and then frees the environment if asked to. From any thread.
     *
     * @param abortTransactions runs on the loop, and may still submit releases
     */
    public CompletableFuture<?> close(boolean freeEnvironment, Runnable abortTransactions) {
        onLoop(() -> {
            if (!closing) {
                closing = true;
                freesEnvironment = freeEnvironment;
                background.stopAll();
                abortTransactions.run();
                for (PendingCall<?> call : List.copyOf(pending)) {
                    if (call.purpose == Purpose.RELEASE || (call instanceof RunCall run && run.mayHaveOpened())) {
                        Timer.cancelIfSet(call.expiry);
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
    private void seekFresher(PendingCall<?> call, Failure tooStale) {
        call.tried = Stream.concat(call.tried.stream(), Stream.of(Objects.requireNonNull(call.link)))
                .toList();
        if (router.hasUntriedLink(call)) {
            call.tryElsewhere = true;
            router.route(call);
        } else {
            onFinalFailure(call, tooStale);
        }
    }

    private void onFinalFailure(PendingCall<?> call, Failure failure) {
        call.finalFailure = failure;
        Reason reason = failure.getReason();
        // A denial is about this copy only. The token may have been valid for an earlier one.
        boolean denied = failure.getCode() == Status.Code.UNAUTHENTICATED.value()
                || failure.getCode() == Status.Code.PERMISSION_DENIED.value();
        if ((denied || reason == Reason.REASON_REQUEST_ID_REUSED) && call.mayHaveCommitted()) {
            abandon((RunCall) call, failure.getMessage());
        } else if (reason == Reason.REASON_DEADLINE_PASSED && call.transientFailure != null) {
            fail(call, ranOutOfTime(call.transientFailure));
        } else if (reason == Reason.REASON_SPACE_EXISTS && call.inDoubt) {
            fail(call, api().exception(reason, failure.getMessage() + "; this call may be what created it"));
        } else if (reason == Reason.REASON_TASK_UNKNOWN && call.inDoubt && call instanceof UnaryCall) {
            fail(call, api().exception(reason, failure.getMessage() + "; this call may be what removed it"));
        } else {
            fail(call, api().exception(failure));
        }
    }

    /** A node that has the first request of a hard run may be holding it until its release, so that gets more time. */
    private void expire(PendingCall<?> call) {
        call.awaitsRelease = !call.awaitsRelease && call.tag != 0 && call instanceof RunCall run && run.beginsHardRun();
        if (call.awaitsRelease) {
            call.expiry = environment.schedule(
                    ((RunCall) call).longestWaitForRelease(environment.nanoTime()), () -> expire(call));
        } else {
            long waitNanos = call.purpose == Purpose.COMMIT_JOINED ? GRACE_NANOS : resolutionNanos;
            stop(call, () -> missedDeadline(call), waitNanos);
        }
    }

    /** Ends a call at once if it cannot have committed, and otherwise bounds the wait for its answer. */
    private void stop(PendingCall<?> call, Supplier<RuntimeException> error, long waitNanos) {
        if (!pending.contains(call)) {
            return;
        }
        if (!call.mayHaveCommitted()) {
            fail(call, error.get());
            return;
        }
        call.awaitsRelease = false;
        call.stopped = error;
        Timer.cancelIfSet(call.expiry);
        call.expiry = environment.schedule(
                waitNanos,
                () -> abandon((RunCall) call, String.valueOf(error.get().getMessage())));
    }

    private RuntimeException missedDeadline(PendingCall<?> call) {
        if (router.isCutOff()) {
            return router.unreachable();
        }
        if (call.transientFailure != null) {
            return ranOutOfTime(call.transientFailure);
        }
        return api().deadlineException("the deadline passed before the cluster answered");
    }

    private static TactusException ranOutOfTime(Failure transientFailure) {
        String message = "the deadline passed: " + transientFailure.getMessage();
        return switch (transientFailure.getReason()) {
            case REASON_NO_LEADER,
                    REASON_NO_REPLICA,
                    REASON_OVERLOADED,
                    REASON_STORAGE_FULL,
                    REASON_WRONG_CLUSTER,
                    REASON_HISTORY_LOST -> api().unavailable(transientFailure.getReason(), message);
            default -> api().deadlineException(message);
        };
    }

    private void routeAfter(long delayNanos, PendingCall<?> call) {
        call.backoff = environment.schedule(delayNanos, () -> router.route(call));
    }

    private void abandon(RunCall call, String cause) {
        String token = call.purpose == Purpose.COMMIT_JOINED ? "" : ids.abandon(call.id(), call.position);
        fail(call, api().outcomeUnknown(cause, token));
    }

    private void fail(PendingCall<?> call, RuntimeException error) {
        finish(call);
        router.withdraw(call);
        call.fail(error);
        shutDownIfDrained();
    }

    private void finish(PendingCall<?> call) {
        pending.remove(call);
        Timer.cancelIfSet(call.expiry);
        Timer.cancelIfSet(call.backoff);
        if (call.purpose == Purpose.COMMIT) {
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
}
