package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.TimeProbe;
import dev.tactus.multicast.delivery.ParticipantFeed;

/** What the leader tells a node, in answer to each probe, about the health of the cluster and of that node. */
record LeaderHealth(Catalog catalog, LogLeader log) {
    static final String NO_PARTICIPANT = "the cluster cannot serve until a participant has joined it";

    TimeProbe.Builder report(String node) {
        boolean noParticipant =
                !catalog.spaces().isEmpty() && log.fanout.feeds().stream().noneMatch(ParticipantFeed::live);
        String whyNoCommits = noParticipant ? "no participant is serving" : log.storageShortage();
        return TimeProbe.newBuilder()
                .setProblem(whyNoCommits != null ? "commits have stopped: " + whyNoCommits : whyNotReady(node))
                .setCommitsStopped(whyNoCommits != null)
                .setLastCommit(log.sequencer.holdsLease() ? Math.max(1, log.engine.timeWalls.lastCommit()) : 0);
    }

    /** Empty if the node is ready. */
    private String whyNotReady(String node) {
        if (catalog.spaces().isEmpty()) {
            return NO_PARTICIPANT;
        }
        String stall = log.engine.watchdog.stall();
        if (stall != null) {
            return stall;
        }
        Member member = catalog.member(node);
        if (member == null) {
            return "this node has yet to join the cluster";
        }
        ParticipantFeed feed = log.fanout.feed(node);
        return member.getParticipant() && (feed == null || !feed.live())
                ? "this node's store is catching up with the log, or its disk has stalled"
                : "";
    }
}
