package dev.tactus.simulator.planted;

import dev.tactus.simulator.planted.PlantedFault.Replacement;
import java.util.List;

/** The planted faults. Each is a shortcut that looks right, and breaks a guarantee. */
final class PlantedFaults {
    static final List<PlantedFault> ALL = List.of(
            new PlantedFault(
                    "a rolled-back child drops its reads",
                    algorithm(
                            "tree/TransactionNode",
                            "holds.release(parent().holds); passUp(false);",
                            "holds.release(null); end();")),
            new PlantedFault(
                    "leases never expire", leader("transaction/LeaseTable", "return now > quiesce", "return false")),
            new PlantedFault(
                    "a request holds its lease after its caller has disconnected",
                    leader(
                            "transaction/LeaseTable",
                            "request.getKeepOpen() ? connectedUntil : null;",
                            "request.getKeepOpen() ? () -> Long.MAX_VALUE : null;")),
            new PlantedFault(
                    "a request that waits does not hold its lease",
                    leader(
                            "transaction/LeaseTable",
                            "request.getKeepOpen() ? connectedUntil : null;",
                            "request.getKeepOpen() ? null : null;")),
            new PlantedFault(
                    "a transaction takes a safe-time hold after it has ended",
                    leader(
                            "access/TransactionLifecycle",
                            "if (state.isDecided()) { return () -> {}; }",
                            "if (state.isDecided()) { acquisition.get(); return () -> {}; }")),
            new PlantedFault(
                    "an aborted transaction keeps its escrow",
                    algorithm(
                            "owner/LockBasedOwnerRule",
                            "tallies.remove(transaction);",
                            "if (point != 0) { tallies.remove(transaction); }")),
            new PlantedFault(
                    "epochs are checked only at commit",
                    leader(
                            "transaction/TransactionTable",
                            "root -> root.participants.lostAnOwner()",
                            "root -> root.participants.lostAnOwner() && root.tree.nodes().stream()"
                                    + ".anyMatch(node -> !node.acceptsChildren() || node.pendingRequests().waitedFor(0))"),
                    leader(
                            "transaction/RootTransaction",
                            "abortIfLate(stamp);",
                            "abortIfLate(participants.lostAnOwner() ? Long.MAX_VALUE : stamp);")),
            new PlantedFault(
                    "a new owner forgets the pins of the old one",
                    participant("SegmentOwner", ".rule().pinAll(decision.getStamp());", ";")),
            new PlantedFault(
                    "interval reads leave no pin",
                    algorithm("interval/IntervalOwnerRule", "pins.pin(key, call.time());", ""),
                    algorithm("interval/IntervalOwnerRule", "pins.pin(range, call.time());", "")),
            new PlantedFault(
                    "snapshots go by the order of commits",
                    participant(
                            "snapshot/SnapshotReader",
                            "long safe = applier.safeTime(read.getSpace());",
                            "long safe = applier.stamp();")),
            new PlantedFault(
                    "each upstream space is read at its own safe time",
                    leader("hierarchy/Hierarchy", "link(parent, linked, links);", "link(parent, time, links);")),
            new PlantedFault(
                    "one time for all spaces stands in for a time wall",
                    leader(
                            "hierarchy/Hierarchy",
                            "for (boolean lowered = true; lowered; ) {",
                            "long least = java.util.Collections.min(wall.values()); wall.replaceAll((space, time) -> least); for (boolean lowered = false; lowered; ) {")),
            new PlantedFault(
                    "a child's abort frees the locks of its ancestors",
                    participant(
                            "SegmentOwner", "loosen.getDropList().stream()", "List.copyOf(held.keySet()).stream()")),
            new PlantedFault(
                    "validation ignores the ranges that were scanned",
                    leader("transaction/SoftCommit", "root.readSet().ranges();", "List.of();")),
            new PlantedFault(
                    "finding a key absent does not count as a read",
                    leader(
                            "step/LeaderContext",
                            "committed == null || !node.read(",
                            "committed == null || (visible.effect() != null || committed.hasValue()) && !node.read(")),
            new PlantedFault(
                    "a lost answer is taken for an abort",
                    in(
                            "gateway",
                            "gateway/LeaderConnection",
                            "Reason.REASON_OUTCOME_UNKNOWN,",
                            "Reason.REASON_FAILOVER,")),
            new PlantedFault(
                    "a commit that waits for the log may miss its deadline",
                    leader(
                            "transaction/RootTransaction",
                            "if (state().isDecided()) { return; }",
                            "if (state().isDecided() || (state() == TransactionState.QUEUED && failure.getReason() == Reason.REASON_DEADLINE_PASSED)) { return; }")),
            new PlantedFault(
                    "a commit reports its stamp as its point",
                    leader(
                            "transaction/CommitProposal",
                            "listener.stamped(stamp, point,",
                            "listener.stamped(stamp, stamp,")),
            new PlantedFault(
                    "a dequeue that waits moves its snapshot past earlier reads",
                    leader("access/ReadTimestamp", "public long time() { fixed = true;", "public long time() {")));

    private PlantedFaults() {}

    private static Replacement leader(String type, String original, String faulty) {
        return in("coordinator", "coordinator/" + type, original, faulty);
    }

    private static Replacement algorithm(String type, String original, String faulty) {
        return in("concurrency", "concurrency/" + type, original, faulty);
    }

    private static Replacement participant(String type, String original, String faulty) {
        return in("participant-node", "participant/" + type, original, faulty);
    }

    private static Replacement in(String module, String type, String original, String faulty) {
        return new Replacement(module + "/src/main/java/dev/tactus/" + type + ".java", original, faulty);
    }
}
