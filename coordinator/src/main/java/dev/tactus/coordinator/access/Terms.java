package dev.tactus.coordinator.access;

import dev.tactus.coordinator.rights.Need;
import dev.tactus.coordinator.schedule.Run;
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
 * @param asked when its request reached the cluster
 * @param run set if it is a run of a hard task
 * @param wall for a read-only root over several spaces, the time for each, its own among them. Otherwise empty.
 */
public record Terms(
        SpaceRecord space,
        boolean readOnly,
        int priority,
        long asked,
        long deadline,
        @Nullable Run run,
        Map<Integer, Long> wall) {
    /** What a token must allow to go on with the transaction, join it, renew it or end it. */
    public Need need() {
        String name = space.getSettings().getName();
        return readOnly && run == null ? Need.read(name) : Need.write(name);
    }

    /** Whether the {@code space} of a step names another than the root's. */
    public boolean isOther(String name) {
        return !name.isEmpty() && !name.equals(space.getSettings().getName());
    }

    public Lane lane() {
        return run == null ? Lane.SOFT : Lane.HARD;
    }

    /** What its caller is told if its deadline passes. */
    public Failure late() {
        long millis = Math.max(0, deadline - asked) / 1_000_000;
        return run != null
                ? run.late()
                : Failures.of(
                        Reason.REASON_DEADLINE_PASSED,
                        "the transaction did not commit within its timeout of " + millis + " ms, and had no effect");
    }
}
