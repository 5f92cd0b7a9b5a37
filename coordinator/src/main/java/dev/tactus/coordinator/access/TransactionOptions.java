package dev.tactus.coordinator.access;

import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a root is begun with, and keeps when the server retries it. The times are cluster times.
 *
 * @param arrival when its request reached the cluster
 * @param run set if it is a run of a hard task
 * @param wall for a read-only root over several spaces, the time for each, its own among them. Otherwise empty.
 */
public record TransactionOptions(
        SpaceRecord space,
        boolean readOnly,
        int priority,
        long arrival,
        long deadline,
        @Nullable TaskRun run,
        Map<Integer, Long> wall) {
    /** What a token must allow to go on with the transaction, join it, renew it or end it. */
    public RequiredRight required() {
        String name = space.getSettings().getName();
        return readOnly && run == null ? RequiredRight.read(name) : RequiredRight.write(name);
    }

    /** Whether the {@code space} of a step names another than the root's. */
    public boolean isOther(String name) {
        return !name.isEmpty() && !name.equals(space.getSettings().getName());
    }

    public Lane lane() {
        return run == null ? Lane.SOFT : Lane.HARD;
    }

    /** What its caller is told if its deadline passes. */
    public Failure deadlineFailure() {
        long millis = Math.max(0, deadline - arrival) / 1_000_000;
        return run != null
                ? run.deadlineFailure()
                : Failures.of(
                        Reason.REASON_DEADLINE_PASSED,
                        "the transaction did not commit within its timeout of " + millis + " ms, and had no effect");
    }
}
