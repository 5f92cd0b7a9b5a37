package dev.tactus.coordinator.access;

import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.hierarchy.Hierarchy;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The time as of which one root reads its space, and the other spaces of its hierarchy. It is chosen at the root's
 * first access. From then on, an update that may commit below its stamp holds the space's safe time back.
 */
public final class ReadTimestamp {
    private final RootContext root;
    private final Sequencer sequencer;
    private final Hierarchies hierarchies;
    private final int space;

    /** By id, the times at which the root reads other spaces: its activity links, or its time wall. */
    private Map<Integer, Long> otherTimes;

    /** Zero until it is chosen. */
    private long time;

    private boolean fixed;
    private Runnable releaseSafeTime = () -> {};
    private Runnable endActivity = () -> {};

    public ReadTimestamp(RootContext root, Sequencer sequencer, Hierarchies hierarchies) {
        this.root = root;
        this.sequencer = sequencer;
        this.hierarchies = hierarchies;
        this.space = root.space().getId();
        this.otherTimes = root.options().wall();
        this.time = otherTimes.getOrDefault(space, 0L);
    }

    /** Returns the time, and fixes it for the rest of the root's life. */
    public long time() {
        fixed = true;
        return provisionalTime();
    }

    /** The latest time at which the root may read another space. */
    public long latestIn(SpaceRecord other) {
        fixed = true;
        return otherTimes.getOrDefault(other.getId(), sequencer.safeTime(other));
    }

    /** Whether the root has a time for another space of its hierarchy. Asking fixes its own. */
    public boolean hasTimeIn(int other) {
        time();
        return otherTimes.containsKey(other);
    }

    /** Whether the root is an update that has chosen its time. */
    public boolean isActiveUpdate() {
        return time != 0 && !root.options().readOnly();
    }

    /** The root neither reads its space below this time nor writes at or below it. The largest long until it has a time. */
    public long floor() {
        return time == 0 ? Long.MAX_VALUE : root.rule().belowPoint(time);
    }

    /** As {@link #floor()}, for another space of its hierarchy. */
    public long floorIn(int other) {
        return otherTimes.getOrDefault(other, Long.MAX_VALUE);
    }

    /** Returns the time without fixing it. That is for a dequeue, which may need a later one after it has waited. */
    long provisionalTime() {
        if (time == 0) {
            time = root.rule().readTime(sequencer.clock(), sequencer.deliveredStamp());
            Hierarchy hierarchy = hierarchies.of(space);
            if (hierarchy != null) {
                otherTimes = hierarchy.links(space, time);
            }
            if (root.rule().backdates() && !root.options().readOnly()) {
                holdSafeTime(hierarchy);
            }
        }
        return time;
    }

    boolean isFixed() {
        return fixed;
    }

    /** Gives the time up unless it is fixed, and returns whether it did. */
    boolean reset() {
        if (!fixed) {
            releaseSafeTime.run();
            endActivity.run();
            otherTimes = root.options().wall();
            time = 0;
        }
        return !fixed;
    }

    /** The safe time may pass a commit once that has its stamp, but the hierarchy counts it as active until it is delivered. */
    private void holdSafeTime(@Nullable Hierarchy hierarchy) {
        releaseSafeTime = root.lifecycle().acquire(TransactionLifecycle.Until.DECIDED, () -> {
            sequencer.safeTimes().hold(space, root.number(), floor());
            return () -> sequencer.safeTimes().release(space, root.number());
        });
        endActivity = root.lifecycle().acquire(TransactionLifecycle.Until.ENDED, () -> {
            Runnable end = hierarchy == null ? () -> {} : hierarchy.begin(space, time, root.abort());
            return () -> {
                end.run();
                sequencer.publishSafeTimesSoon();
            };
        });
    }
}
