package dev.tactus.server.faults;

import dev.tactus.server.cluster.LocalNode;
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
        injection.announce().accept("every node");
        injection.killTogether(bed.cluster.nodes());
        bed.cluster.nodes().forEach(LocalNode::start);
        injection.outageEnds();
    }

    void pause() throws IOException {
        Hold paused = bed.pause(injection.victim(""));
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
