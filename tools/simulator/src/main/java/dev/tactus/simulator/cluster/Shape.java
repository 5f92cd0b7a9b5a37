package dev.tactus.simulator.cluster;

/**
 * The make-up of a simulated cluster. Its nodes are n1, n2 and so on, the coordinators first.
 *
 * @param coordinatorsHoldData whether the coordinators are participants too
 * @param participantsOnly how many further nodes are participants alone
 */
public record Shape(
        int coordinators, boolean coordinatorsHoldData, int participantsOnly, long checkpointBytes, long cacheBytes) {
    /** So many nodes with both roles. */
    public static Shape of(int nodes) {
        return new Shape(nodes, true, 0, 64 << 20, 1 << 20);
    }

    /** Coordinators that hold no data, and participants apart from them. */
    public static Shape split(int coordinators, int participants) {
        return new Shape(coordinators, false, participants, 64 << 20, 1 << 20);
    }

    public int participants() {
        return participantsOnly + (coordinatorsHoldData ? coordinators : 0);
    }

    public Shape checkpointEvery(long bytes) {
        return new Shape(coordinators, coordinatorsHoldData, participantsOnly, bytes, cacheBytes);
    }
}
