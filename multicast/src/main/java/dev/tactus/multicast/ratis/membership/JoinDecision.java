package dev.tactus.multicast.ratis.membership;

import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.ratis.server.protocol.TermIndex;

/** What a node that is not a member does next, given the reports that its peers have made since it started. */
sealed interface JoinDecision {
    /** The node has never voted or stored an entry, so it is a member at once. */
    record Bootstrap(List<Long> founders) implements JoinDecision {}

    /**
     * The node may have forgotten something, but nothing beyond these bounds.
     *
     * @param term no vote of its own was in a later term
     * @param last a log that is this up to date has every committed entry that the node acknowledged
     * @param needed the members are too few to elect a leader without the nodes that are catching up
     */
    record CatchUp(long term, TermIndex last, boolean needed) implements JoinDecision {}

    record Wait(String why) implements JoinDecision {}

    record Refuse(String why) implements JoinDecision {}

    static JoinDecision of(RaftStanding own, Collection<RaftReport> answers) {
        List<RaftReport> reports = new ArrayList<>();
        Set<String> silent = new TreeSet<>(own.getCoordinatorsMap().keySet());
        silent.remove(own.getNode());
        Set<String> movable = movable(own, answers);
        for (RaftReport report : answers) {
            RaftStanding peer = report.getStanding();
            if (!addresses(peer, movable).equals(addresses(own, movable))) {
                return new Wait("node " + peer.getNode() + " has the coordinators "
                        + new TreeMap<>(peer.getCoordinatorsMap()) + ", and this node has "
                        + new TreeMap<>(own.getCoordinatorsMap()));
            }
            if (silent.remove(peer.getNode())) {
                reports.add(report);
            }
        }
        List<RaftStanding> peers = reports.stream().map(RaftReport::getStanding).toList();
        for (RaftStanding peer : peers) {
            for (RaftStanding other :
                    Stream.concat(Stream.of(own), peers.stream()).toList()) {
                if (differentClusters(other.getFoundersList(), peer.getFoundersList())) {
                    return new Wait(
                            "nodes " + other.getNode() + " and " + peer.getNode() + " belong to different clusters");
                }
            }
        }
        for (RaftStanding peer : peers) {
            if (isFounder(own, peer)) {
                return new Bootstrap(peer.getFoundersList());
            }
        }
        // A majority would not do: the one peer that holds a forgotten vote may be a candidate still.
        if (!silent.isEmpty()) {
            return new Wait("no answer from " + String.join(", ", silent));
        }
        if (own.getState() == State.STATE_NEW && reports.stream().allMatch(JoinDecision::hasNoHistory)) {
            List<Long> founders = new ArrayList<>(List.of(own.getNonce()));
            peers.forEach(peer -> founders.add(peer.getNonce()));
            return new Bootstrap(founders);
        }
        return recovery(own, reports);
    }

    static boolean differentClusters(List<Long> founders, List<Long> otherFounders) {
        return !founders.isEmpty() && !otherFounders.isEmpty() && Collections.disjoint(founders, otherFounders);
    }

    private static boolean isFounder(RaftStanding node, RaftStanding witness) {
        return node.getState() == State.STATE_NEW && witness.getFoundersList().contains(node.getNonce());
    }

    /** The group has just been recovered from this node's log, so the others are empty but have lost nothing. */
    private static boolean soleCopy(RaftStanding standing) {
        return standing.getSoleCopy() && standing.getState() != State.STATE_LOST;
    }

    /** The nodes that may have a new address which the others do not know yet. None may while a cluster forms. */
    private static Set<String> movable(RaftStanding own, Collection<RaftReport> answers) {
        Set<String> movable = new TreeSet<>();
        if (!answers.stream().allMatch(JoinDecision::hasNoHistory)) {
            movable.add(own.getNode());
            answers.stream()
                    .map(RaftReport::getStanding)
                    .filter(peer -> peer.getState() != State.STATE_MEMBER)
                    .forEach(peer -> movable.add(peer.getNode()));
        }
        return movable;
    }

    private static Map<String, String> addresses(RaftStanding standing, Set<String> blanked) {
        Map<String, String> addresses = new TreeMap<>(standing.getCoordinatorsMap());
        addresses.replaceAll((id, address) -> blanked.contains(id) ? "" : address);
        return addresses;
    }

    /** Whether a node has no history. After any vote or stored entry, some peer has a term above zero. */
    private static boolean hasNoHistory(RaftReport report) {
        State state = report.getStanding().getState();
        return report.getTerm() == 0 && (state == State.STATE_NEW || state == State.STATE_MEMBER);
    }

    private static JoinDecision recovery(RaftStanding own, List<RaftReport> reports) {
        Set<String> lostLogs = new TreeSet<>();
        if (own.getState() != State.STATE_TORN) {
            lostLogs.add(own.getNode());
        }
        long term = own.getFloorTerm();
        TermIndex last = LogDirectory.EMPTY_LOG;
        int members = 0;
        for (RaftReport report : reports) {
            RaftStanding peer = report.getStanding();
            boolean founder = reports.stream().anyMatch(other -> isFounder(peer, other.getStanding()));
            if (founder || peer.getState() == State.STATE_MEMBER) {
                members++;
            } else if (peer.getState() != State.STATE_TORN) {
                lostLogs.add(peer.getNode());
            }
            term = Math.max(term, Math.max(report.getTerm(), peer.getFloorTerm()));
            TermIndex end = TermIndex.valueOf(report.getLastTerm(), report.getLastIndex());
            last = end.compareTo(last) > 0 ? end : last;
        }
        int majority = own.getCoordinatorsCount() / 2 + 1;
        if (lostLogs.size() < majority
                || soleCopy(own)
                || reports.stream().map(RaftReport::getStanding).anyMatch(JoinDecision::soleCopy)) {
            return new CatchUp(term, last, members < majority);
        }
        String names = String.join(", ", lostLogs);
        // A torn log is itself the best copy left, so its node stays up to say so.
        if (own.getState() == State.STATE_TORN || reports.stream().anyMatch(RaftReport::getCatchingUp)) {
            return new Wait(names + " have no whole log");
        }
        return new Refuse(
                "a majority of the coordinators (" + names + ") have an empty or damaged log, so going on "
                        + "could lose acknowledged commits: bring back their data directories, or run tactus recover on a survivor's");
    }
}
