package dev.tactus.coordinator.request;

import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.TimeWalls;
import dev.tactus.coordinator.schedule.HardScheduler;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.coordinator.step.AccessSummary;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.step.StepDefinition;
import dev.tactus.coordinator.transaction.HardTransaction;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.SoftTransaction;
import dev.tactus.coordinator.transaction.TransactionServices;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Task;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Decides whether the leader has room for a request, and begins its root. A refusal leaves an open transaction as it was. */
public record TransactionAdmission(
        TransactionServices services, HardScheduler scheduler, TimeWalls timeWalls, Storage storage, Gate gate) {
    /** Refuses every new root while the cluster is closed to them, as it is during a restore. */
    public interface Gate {
        void pass() throws Refusal;
    }

    /** Says why nothing more may be written, or returns null if there is room. */
    public interface Storage {
        @Nullable
        String shortage();
    }

    private static final int MAX_OPEN_CHILDREN = 1_000;

    /** A soft transaction is refused if it would wait for the log for longer than this, or than its timeout. */
    private static final long MAX_LOG_WAIT_NANOS = Duration.ofSeconds(1).toNanos();

    /** @param arrival when the request reached the cluster, in cluster time */
    RootTransaction beginRoot(RunRequest request, boolean writes, long arrival) throws Refusal {
        gate.pass();
        return request.getTask().isEmpty() ? beginSoft(request, writes, arrival) : beginHard(request, writes, arrival);
    }

    void admitChild(RunRequest request, RootTransaction transaction) throws Refusal {
        admitFurther(request, false, transaction, false);
        if (transaction.tree.openChildren() >= MAX_OPEN_CHILDREN) {
            throw Refusal.overloaded(
                    "a root may have " + MAX_OPEN_CHILDREN + " children open at once; wait for some to end");
        }
    }

    /** For a request in a transaction that is already open. */
    void admitFurther(RunRequest request, boolean writes, RootTransaction transaction, boolean root) throws Refusal {
        if (transaction.options().isOther(request.getSpace())) {
            throw Refusal.malformed("the transaction is in space "
                    + Failures.quote(transaction.options().spaceName()) + ", not "
                    + Failures.quote(request.getSpace()));
        }
        // A root's commit is admitted even over the memory limit, since it frees what the transaction holds.
        boolean commits = root && !request.getKeepOpen();
        boolean logs = commits && (writes || transaction.tree.size().hasWrites());
        checkRoom(transaction.lane(), !commits, logs);
    }

    private RootTransaction beginSoft(RunRequest request, boolean writes, long arrival) throws Refusal {
        SpaceRecord space = services.catalog().requireSpace(Catalog.spaceName(request.getSpace()));
        if (services.table().tooManyOpen()
                || (request.getKeepOpen() && services.table().overMemoryLimit())) {
            throw Refusal.overloaded("too many transactions are open; back off");
        }
        long timeout = RequestCheck.timeoutNanos(request);
        if (!request.hasReadOnly()
                && services.sequencer().waitExceeds(Math.min(timeout, MAX_LOG_WAIT_NANOS), request.getPriority())) {
            throw Refusal.overloaded("more commits are waiting for the log than it can take in time; back off");
        }
        checkRoom(Lane.SOFT, writes, writes);
        Map<Integer, Long> wall = request.hasReadOnly()
                ? timeWalls.of(request.getReadOnly(), space, () -> AccessSummary.otherSpaces(request))
                : Map.of();
        TransactionOptions options = new TransactionOptions(
                space, request.hasReadOnly(), request.getPriority(), arrival, arrival + timeout, wall);
        IntFunction<List<KeyRead>> leadingReads = limit -> StepDefinition.leadingReads(request.getStepsList(), limit);
        return SoftTransaction.begin(services, options, request.getRetry(), leadingReads);
    }

    private RootTransaction beginHard(RunRequest request, boolean writes, long arrival) throws Refusal {
        Task task = services.catalog().requireTask(request.getTask());
        if (!request.getSpace().isEmpty() && !request.getSpace().equals(task.getSpace())) {
            throw Refusal.undeclared("task " + Failures.quote(task.getName()) + " runs in space "
                    + Failures.quote(task.getSpace()) + ", not " + Failures.quote(request.getSpace()));
        }
        checkRoom(Lane.HARD, writes, writes);
        SpaceRecord space = services.catalog().requireSpace(task.getSpace());
        TaskRun run = scheduler.plan(request, arrival);
        TransactionOptions options =
                new TransactionOptions(space, request.hasReadOnly(), 0, arrival, run.deadline, Map.of());
        return HardTransaction.begin(services, options, run);
    }

    /** Only a full disk stops a hard run. */
    private void checkRoom(Lane lane, boolean grows, boolean logs) throws Refusal {
        String shortage = logs ? storage.shortage() : null;
        if (shortage != null) {
            throw new Refusal(Reason.REASON_STORAGE_FULL, shortage);
        }
        if (lane == Lane.SOFT
                && ((grows && services.table().overMemoryLimit())
                        || (logs && services.sequencer().backlogged()))) {
            throw Refusal.overloaded("the leader holds too many uncommitted writes; back off");
        }
    }
}
