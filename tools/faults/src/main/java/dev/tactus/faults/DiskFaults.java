package dev.tactus.faults;

import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.v1.Reason;
import java.io.IOException;
import java.time.Duration;

/** Disks that fill up or stall. */
record DiskFaults(Injection injection, Testbed bed) {
    private static final long NEARLY_FULL_BYTES = 20 << 20;

    void fill() throws IOException {
        LocalNode node = injection.victim("");
        NodeLog log = NodeLog.fromNow(node);
        LoopVolume volume = bed.volume(node);
        bed.await(node.id() + " to stop for want of space", () -> {
            // Purges and compactions give a little back.
            volume.fill(0);
            return node.hasCrashed();
        });
        injection.requireDeath(log, "No space left on device");
        node.kill();
        injection.requireCommits();
        volume.free();
        node.start();
    }

    void nearlyFill() throws IOException {
        LocalNode spared = bed.victim();
        injection.announce("all but " + bed.describe(spared));
        for (LocalNode node : bed.others(spared)) {
            bed.volume(node).fill(NEARLY_FULL_BYTES);
        }
        try (Tactus tactus = Tactus.connect(spared.address())) {
            Space space = tactus.space("default");
            bed.await("writes to be refused", () -> refusesWrites(space));
            injection.linger();
            space.read(tx -> tx.get("probe"));
            bed.cluster.requireNoCrashes();
        }
        for (LocalNode node : bed.others(spared)) {
            bed.volume(node).free();
        }
        injection.outageEnds();
    }

    void stall() throws IOException {
        LocalNode leader = bed.cluster.leader();
        injection.announce("leader " + leader.id());
        ShellGuard frozen = bed.resources.own(() -> bed.volume(leader).freeze());
        bed.cluster.await(
                "another node to take over", status -> !status.getLeader().equals(leader.id()));
        injection.requireCommits();
        frozen.close();
    }

    /** Deleting a key that is never there leaves nothing that the history would lack. */
    private static boolean refusesWrites(Space space) {
        try {
            space.update(Options.within(Duration.ofMillis(500)), tx -> tx.delete("probe"));
            return false;
        } catch (TactusException failed) {
            return failed.reason() == Reason.REASON_STORAGE_FULL
                    && String.valueOf(failed.getMessage()).contains("disk is nearly full");
        }
    }
}
