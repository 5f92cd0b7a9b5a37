package dev.tactus.simulator.reads;

import dev.tactus.Space;
import dev.tactus.simulator.world.World;
import java.util.List;

/** A space to read: its history in the log, one client's handle on it, and random choices of keys and times. */
record ReadTarget(World world, SpaceHistory log, Space space) {
    String anyKey() {
        return world.pick(log.keys());
    }

    String anyPrefix() {
        String key = anyKey();
        return key.substring(0, world.chance(0.5) ? 0 : (int) world.between(0, key.length()));
    }

    /** A commit's stamp, most often that of the last. */
    long anyStamp() {
        return world.chance(0.5) ? log.pointsByStamp.lastKey() : world.pick(List.copyOf(log.pointsByStamp.keySet()));
    }

    /** At a commit's point, or just beside it. */
    long anyTime() {
        return world.pick(List.copyOf(log.pointsByStamp.values())) + world.between(-1, 1);
    }

    String describe(String read) {
        return read + " of " + log.name();
    }
}
