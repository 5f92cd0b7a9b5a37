package dev.tactus.coordinator.request;

import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.TimeWalls;
import dev.tactus.coordinator.schedule.HardScheduler;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Task;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides whether a request may run. A refusal here leaves an open transaction as it was. */
public record TransactionAdmission(
        Catalog catalog,
        TransactionTable transactions,
        HardScheduler scheduler,
        TimeWalls timeWalls,
        Sequencer sequencer,
        Storage storage,
        Gate gate) {
    /** Refuses every new root while the cluster is closed to them. */
    public interface Gate {
        void pass() throws Refusal;
    }

    /** Says why nothing more may be written, or null if there is room. */
    public interface Storage {
        @Nullable
        String shortage();
    }

    private static final int OPEN_CHILDREN = 1_000;
    /** A soft transaction is refused rather than queued for the log for longer than this, or than its timeout. */
    private static final long LOG_WAIT_NANOS = Duration.ofSeconds(1).toNanos();

    /** What holds for every copy of a request, whenever it arrives. Returns whether any step writes. */
    public static boolean checkForm(RunRequest request, boolean readOnly, int baseDepth, int openChildren)
            throws Refusal {
        RequestCheck.known(request);
        checkMode(request);
        if (request.getSerializedSize() > Limits.REQUEST_BYTES) {
            throw new Refusal(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "the request has " + request.getSerializedSize() + " bytes, and the limit is 16 MiB");
        }
        long timeout = timeoutNanos(request);
        if (timeout <= 0) {
            throw new Refusal(Reason.REASON_MALFORMED, "timeout must be above zero");
        }
        if (timeout > (readOnly ? Limits.READ_ONLY_TIMEOUT : Limits.UPDATE_TIMEOUT).toNanos()) {
            throw new Refusal(
                    Reason.REASON_LIMIT_EXCEEDED, "timeout may be at most 10 min, or 1 h for a read-only transaction");
        }
        if (request.hasRelease() && request.getTask().isEmpty()) {
            throw new Refusal(Reason.REASON_MALFORMED, "release is only for a run of a task");
        }
        long lease = Times.nanos(request.getLease());
        if (request.hasLease() && (lease < Limits.SHORTEST_LEASE.toNanos() || lease > Limits.LONGEST_LEASE.toNanos())) {
            throw new Refusal(Reason.REASON_MALFORMED, "lease must be from 100 ms to 1 h");
        }
        return RequestCheck.check(request.getStepsList(), readOnly, baseDepth, openChildren);
    }

    private static void checkMode(RunRequest request) throws Refusal {
        ReadOnly mode = request.getReadOnly();
        RequestCheck.known(mode);
        if (Times.nanos(mode.getMaxStaleness()) < 0) {
            throw new Refusal(Reason.REASON_MALFORMED, "max_staleness cannot be negative");
        }
        if (mode.hasAt() && (mode.hasNotBefore() || mode.getAcrossSpaces())) {
            throw new Refusal(
                    Reason.REASON_MALFORMED,
                    "at names one time in one space, so it goes with neither not_before nor across_spaces");
        }
        if (!request.getTask().isEmpty() && mode.getSerializedSize() > 0) {
            throw new Refusal(
                    Reason.REASON_MALFORMED, "a run of a task reads the latest state, so its read_only must be empty");
        }
    }

    /** @param asked when the request reached the cluster, in cluster time */
    TransactionOptions begin(RunRequest request, boolean writes, long asked) throws Refusal {
        gate.pass();
        if (!request.getTask().isEmpty()) {
            return beginRun(request, writes, asked);
        }
        SpaceRecord space = catalog.requireSpace(Catalog.spaceName(request.getSpace()));
        if (transactions.tooManyOpen() || (request.getKeepOpen() && transactions.overMemoryLimit())) {
            throw new Refusal(Reason.REASON_OVERLOADED, "too many transactions are open; back off");
        }
        if (!request.hasReadOnly()
                && sequencer.waitExceeds(Math.min(timeoutNanos(request), LOG_WAIT_NANOS), request.getPriority())) {
            throw new Refusal(
                    Reason.REASON_OVERLOADED,
                    "more commits are waiting for the log than it can take in time; back off");
        }
        checkRoom(Lane.SOFT, writes, writes);
        return new TransactionOptions(
                space,
                request.hasReadOnly(),
                request.getPriority(),
                asked,
                asked + timeoutNanos(request),
                null,
                timeWalls.of(request, space));
    }

    private TransactionOptions beginRun(RunRequest request, boolean writes, long asked) throws Refusal {
        Task task = catalog.requireTask(request.getTask());
        if (!request.getSpace().isEmpty() && !request.getSpace().equals(task.getSpace())) {
            throw new Refusal(
                    Reason.REASON_ACCESS_UNDECLARED,
                    "task " + Failures.quote(task.getName()) + " runs in space " + Failures.quote(task.getSpace())
                            + ", not " + Failures.quote(request.getSpace()));
        }
        checkRoom(Lane.HARD, writes, writes);
        SpaceRecord space = catalog.requireSpace(task.getSpace());
        TaskRun run = scheduler.plan(request, asked);
        return new TransactionOptions(space, request.hasReadOnly(), 0, asked, run.deadline(), run, Map.of());
    }

    void beginChild(RunRequest request, RootTransaction transaction) throws Refusal {
        resume(request, false, transaction, false);
        if (transaction.tree().openChildren() >= OPEN_CHILDREN) {
            throw new Refusal(
                    Reason.REASON_OVERLOADED,
                    "a root may have " + OPEN_CHILDREN + " children open at once; wait for some to end");
        }
    }

    void resume(RunRequest request, boolean writes, RootTransaction transaction, boolean root) throws Refusal {
        String space = transaction.options().space().getSettings().getName();
        if (!request.getSpace().isEmpty() && !request.getSpace().equals(space)) {
            throw new Refusal(
                    Reason.REASON_MALFORMED,
                    "the transaction is in space " + Failures.quote(space) + ", not "
                            + Failures.quote(request.getSpace()));
        }
        // A root's commit is let through a heavy table, since it frees what the transaction holds.
        boolean commits = root && !request.getKeepOpen();
        checkRoom(
                transaction.options().lane(),
                !commits,
                commits && (writes || transaction.tree().size().hasWrites()));
    }

    /** Only a full disk stops a hard run. */
    private void checkRoom(Lane lane, boolean grows, boolean logs) throws Refusal {
        String shortage = logs ? storage.shortage() : null;
        if (shortage != null) {
            throw new Refusal(Reason.REASON_STORAGE_FULL, shortage);
        }
        if (lane == Lane.SOFT && ((grows && transactions.overMemoryLimit()) || (logs && sequencer.backlogged()))) {
            throw new Refusal(Reason.REASON_OVERLOADED, "the leader holds too many uncommitted writes; back off");
        }
    }

    public static long timeoutNanos(RunRequest request) {
        return request.hasTimeout() ? Times.nanos(request.getTimeout()) : Limits.DEFAULT_TIMEOUT.toNanos();
    }
}
