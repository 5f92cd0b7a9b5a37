package dev.tactus.faults;

import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Nodes that die and lose all that they had not synced. That is no damage, so no node may report any. */
record PowerCutFaults(Injection injection, Testbed bed) {
    /** @param midAppend whether the log is also left with an append of which only some pages were written */
    void cutOne(boolean midAppend) throws IOException {
        cut(List.of(injection.victim("")), midAppend);
    }

    void cutAll(boolean midAppend) throws IOException {
        injection.announce("every node");
        cut(bed.cluster.nodes(), midAppend);
    }

    private void cut(List<LocalNode> nodes, boolean midAppend) throws IOException {
        for (int tried = 0; tried < Injection.TRIES; tried++) {
            injection.commitLatest();
            injection.killTogether(nodes);
            boolean effective = true;
            List<NodeLog> logs = new ArrayList<>();
            for (LocalNode node : nodes) {
                effective &= bed.volume(node).cutPower();
                logs.add(NodeLog.fromNow(node));
            }
            for (LocalNode node : nodes) {
                effective &= !midAppend || CorruptionFaults.leavePagesUnwritten(node.data(), bed.random);
                node.start();
            }
            if (nodes.size() > 1) {
                injection.outageEnds();
            }
            bed.cluster.awaitReady();
            for (NodeLog log : logs) {
                if (log.says("damaged")) {
                    throw new FaultRunFailure(log.node().id() + " took a power cut for damage");
                }
                if (effective && midAppend) {
                    bed.awaitWords(log, CorruptionFaults.HALF_WRITTEN);
                }
            }
            if (effective) {
                return;
            }
            new RecoveryCheck(bed).require();
        }
        throw new FaultRunFailure("no power cut lost an unsynced write in " + Injection.TRIES + " tries");
    }
}
