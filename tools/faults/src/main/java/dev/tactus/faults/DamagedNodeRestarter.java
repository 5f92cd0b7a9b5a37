package dev.tactus.faults;

import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Stands in for an operator: starts a damaged node and, whenever it stops, does what its message says. */
final class DamagedNodeRestarter {
    private static final int REMEDIES = 3;

    private final LocalNode node;
    private final NodeLog sinceDamage;
    private final List<String> remedies = new ArrayList<>();
    private NodeLog sinceStart;

    /** Starts the node. */
    DamagedNodeRestarter(LocalNode node) throws IOException {
        this.node = node;
        sinceDamage = NodeLog.fromNow(node);
        sinceStart = sinceDamage;
        node.start();
    }

    /** Returns whether the node had stopped, and has been started again. */
    boolean restartIfStopped() throws IOException {
        if (!node.hasCrashed()) {
            return false;
        }
        if (node.process().orElseThrow().exitValue() == 0) {
            throw new FaultRunFailure(node.id() + " stopped on its damage with exit code 0");
        }
        if (remedies.size() == REMEDIES) {
            throw new FaultRunFailure(node.id() + " still stops after it was " + String.join(", ", remedies));
        }
        if (sinceStart.says("start the node again")) {
            node.kill();
            remedies.add("started again");
        } else if (sinceStart.says("empty directory")) {
            node.wipe();
            remedies.add("started on an empty directory");
        } else {
            throw new FaultRunFailure(node.id() + " stopped on its damage, and its message does not say what to do");
        }
        sinceStart = NodeLog.fromNow(node);
        node.start();
        return true;
    }

    boolean damageReported() throws IOException {
        return !remedies.isEmpty() || sinceDamage.says("damaged") || sinceDamage.says(CorruptionFaults.HALF_WRITTEN);
    }

    /** How the node reacted to its damage, in words. */
    String outcome() throws IOException {
        if (!remedies.isEmpty()) {
            return node.id() + " stopped, and as it asked was " + String.join(", then ", remedies);
        }
        return node.id() + (damageReported() ? " reported it, and recovered" : " reported nothing");
    }
}
