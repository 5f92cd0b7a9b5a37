package dev.tactus.coordinator.access;

import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Timing;
import java.util.Map;

/**
 * What a root is begun with, and keeps when the leader runs it again. The times are cluster times.
 *
 * @param arrival when its first request reached the cluster
 * @param wall for a read-only root over several spaces, the time at which it reads each, by id. Otherwise empty.
 */
public record TransactionOptions(
        SpaceRecord space, boolean readOnly, int priority, long arrival, long deadline, Map<Integer, Long> wall) {
    public String spaceName() {
        return space.getSettings().getName();
    }

    public boolean inHardSpace() {
        return space.getSettings().getTiming() == Timing.TIMING_HARD;
    }

    /** Whether the {@code space} field of a step names a space other than the root's own. */
    public boolean isOther(String name) {
        return !name.isEmpty() && !name.equals(spaceName());
    }
}
