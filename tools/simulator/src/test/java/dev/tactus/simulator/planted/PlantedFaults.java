package dev.tactus.simulator.planted;

import dev.tactus.simulator.planted.PlantedFault.Replacement;
import java.util.List;

/** The planted faults. Each is a shortcut that looks right, and breaks a guarantee. */
final class PlantedFaults {
    static final List<PlantedFault> ALL = List.of(
            new PlantedFault(
                    "a rolled-back child drops its reads",
                    leader("tree/Node", "holds.loosen(parent().holds); passUp(false);", "holds.loosen(null); end();")),
            new PlantedFault(
                    "leases never expire", leader("transaction/Leases", "return now > quiesce", "return false")),
            new PlantedFault(
                    "a request holds its lease after its caller has disconnected",
                    leader(
                            "transaction/Leases",
                            "request.getKeepOpen() ? connectedUntil : null;",
                            "request.getKeepOpen() ? () -> Long.MAX_VALUE : null;")),
            new PlantedFault(
                    "a request that waits does not hold its lease",
                    leader(
                            "transaction/Leases",
                            "request.getKeepOpen() ? connectedUntil : null;",
                            "request.getKeepOpen() ? null : null;")),
            new PlantedFault(
                    "a transaction takes a safe-time hold after it has ended",
                    leader(
                            "access/Resources",
                            "if (decided) { return () -> {}; }",
                            "if (decided) { acquisition.get(); return () -> {}; }")),
            new PlantedFault(
                    "an aborted transaction keeps its escrow",
                    owner(
                            "algorithm/Locks",
                            "tallies.remove(transaction);",
                            "if (point != 0) { tallies.remove(transaction); }")),
            new PlantedFault(
                    "epochs are checked only at commit",
                    leader(
                            "transaction/Transactions",
                            "if (transaction.contacts().doomed()) {",
                            "if (transaction.contacts().doomed() && transaction.tree().nodes().stream()"
                                    + ".anyMatch(node -> !node.accepting() || node.errands().waitedFor(0))) {"),
                    leader(
                            "commit/Submission",
                            "if (stamp > transaction.terms().deadline()) {",
                            "if (stamp > transaction.terms().deadline() || transaction.contacts().doomed()) {")),
            new PlantedFault(
                    "a new owner forgets the pins of the old one",
                    owner("Owner", ".algorithm().pinAll(decision.getStamp());", ";")),
            new PlantedFault(
                    "interval reads leave no pin",
                    owner("algorithm/Interval", "pins.pin(key, ticket.time());", ""),
                    owner("algorithm/Interval", "pins.pin(range, ticket.time());", "")),
            new PlantedFault(
                    "snapshots go by the order of commits",
                    owner(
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
                    owner("Owner", "loosen.getDropList().stream()", "List.copyOf(held.keySet()).stream()")),
            new PlantedFault(
                    "validation ignores the ranges that were scanned",
                    leader("commit/SoftCommit", "root.footprint().ranges();", "List.of();")),
            new PlantedFault(
                    "finding a key absent does not count as a read",
                    leader(
                            "step/Workspace",
                            "if (!node.read(key, forUpdate, seen.source(), resume)) {",
                            "if ((seen.effect() != null || committed.hasValue()) && !node.read(key, forUpdate, seen.source(), resume)) {")),
            new PlantedFault(
                    "a lost answer is taken for an abort",
                    leader("gateway/Conduit", "Reason.REASON_OUTCOME_UNKNOWN,", "Reason.REASON_FAILOVER,")),
            new PlantedFault(
                    "a commit that waits for the log may miss its deadline",
                    leader(
                            "transaction/Transactions",
                            "if (transaction.resources().decide()) {",
                            "if (!(transaction.queued && failure.getReason() == Reason.REASON_DEADLINE_PASSED) && transaction.resources().decide()) {")),
            new PlantedFault(
                    "a commit reports its stamp as its point",
                    leader("commit/Submission", "caller.decided(stamp, point,", "caller.decided(stamp, stamp,")),
            new PlantedFault(
                    "a dequeue that waits moves its snapshot past earlier reads",
                    leader("access/Contacts", "public long time() { timeUsed = true;", "public long time() {")));

    private PlantedFaults() {}

    private static Replacement leader(String type, String original, String faulty) {
        return new Replacement("coordinator/src/main/java/dev/tactus/coordinator/" + type + ".java", original, faulty);
    }

    private static Replacement owner(String type, String original, String faulty) {
        return new Replacement(
                "participant-node/src/main/java/dev/tactus/participant/" + type + ".java", original, faulty);
    }
}
