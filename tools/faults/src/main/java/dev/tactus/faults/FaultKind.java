package dev.tactus.faults;

import java.time.Duration;

/** The kinds of fault. {@link FaultDispatcher} injects each. */
public enum FaultKind implements Labelled {
    KILL,
    KILL_ALL,
    PAUSE,
    PARTITION,
    ONE_WAY_PARTITION,
    RESET,
    LOST_REPLY,
    ONE_WAY_DROP,
    BLACK_HOLE,
    BLACK_HOLE_NODE_DOWN,
    TORN_LOG,
    CORRUPT_LOG,
    CORRUPT_SNAPSHOT,
    CORRUPT_STORE,
    DAMAGE,
    DAMAGE_WITH_STALE_PEER,
    WIPE,
    FULL_DISK,
    NEARLY_FULL_DISKS,
    STALLED_DISK,
    POWER_CUT,
    POWER_CUT_ALL,
    UNWRITTEN_PAGE,
    UNWRITTEN_PAGE_ALL;

    /** Whether it takes a kind of file and a kind of damage. */
    public boolean takesDamage() {
        return this == DAMAGE || this == DAMAGE_WITH_STALE_PEER;
    }

    /** The longest that commits may stop. Where a majority goes down, it counts from the start of the last node. */
    Duration maxGap() {
        return Duration.ofSeconds(
                switch (this) {
                    case RESET, LOST_REPLY, ONE_WAY_DROP, BLACK_HOLE, BLACK_HOLE_NODE_DOWN -> 5;
                    case KILL_ALL, POWER_CUT_ALL, UNWRITTEN_PAGE_ALL, DAMAGE_WITH_STALE_PEER -> 30;
                    default -> 10;
                });
    }
}
