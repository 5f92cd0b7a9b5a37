package dev.tactus.simulator.log;

import dev.tactus.simulator.world.Machine;
import org.jspecify.annotations.Nullable;

/** What one coordinator's disk holds of the log. */
final class LogReplica {
    final Machine machine;
    long promisedTerm;

    /** How many batches it knows to be committed. */
    int known;

    long snapshotPosition;
    byte[] snapshot = new byte[0];

    /** False from a wipe until it has caught up. */
    boolean votes = true;

    @Nullable
    SimulatedLog running;

    LogReplica(Machine machine) {
        this.machine = machine;
    }
}
