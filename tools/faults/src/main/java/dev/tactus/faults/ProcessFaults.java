package dev.tactus.faults;

import dev.tactus.localcluster.LocalNode;
import java.io.IOException;

/** Nodes that die, stop for a while, or come back with nothing. */
record ProcessFaults(Injection injection, Testbed bed) {
    void kill() throws IOException {
        LocalNode node = injection.victim("");
        node.kill();
        injection.requireCommits();
        node.start();
    }

    void killAll() {
        injection.announce("every node");
        injection.killTogether(bed.cluster.nodes());
        bed.cluster.nodes().forEach(LocalNode::start);
        injection.outageEnds();
    }

    void pause() throws IOException {
        ShellGuard paused = bed.pause(injection.victim(""));
        injection.requireCommits();
        paused.close();
    }

    void wipe() throws IOException {
        LocalNode node = injection.victim("");
        node.wipe();
        injection.requireCommits();
        NodeLog log = NodeLog.fromNow(node);
        node.start();
        bed.awaitWords(log, CorruptionFaults.REJOINED);
    }
}
