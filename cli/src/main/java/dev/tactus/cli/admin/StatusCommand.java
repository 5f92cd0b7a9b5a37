package dev.tactus.cli.admin;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.util.Timestamps;
import dev.tactus.cli.client.ClientCommand;
import dev.tactus.internal.cluster.ClockOffset;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ClockStatus;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.SpaceCounters;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "status",
        description = {
            "Show the leader, the nodes, and the spaces with their counters.",
            "A cluster is settled when every coordinator votes, every replica is ready and nothing moves."
        })
public final class StatusCommand extends ClientCommand {
    @Mixin
    WaitFlags waiting;

    @Override
    protected void runConnected() {
        GetStatusResponse status = waiting.enabled
                ? waiting.until(cluster, timeout, terminal, new SettledCheck()::pending)
                : cluster.status();
        if (json) {
            terminal.printJson(status);
            return;
        }
        terminal.line("Leader " + status.getLeader() + ", term " + status.getTerm() + ", position "
                + status.getPosition() + ", cluster time " + Timestamps.toString(status.getClusterTime()));
        List<String> problems = SettledCheck.problems(status);
        terminal.line(problems.isEmpty() ? "Settled" : "Not settled: " + String.join("; ", problems));
        clockWarnings(status).forEach(warning -> terminal.line("Warning: " + warning));
        if (status.getFeatureLevel() < FeatureLevel.LATEST) {
            terminal.line("The cluster is at feature level " + FeatureLevel.of(status.getFeatureLevel()) + " of "
                    + FeatureLevel.LATEST + "; see: tactus upgrade");
        }
        if (status.hasRestoration()) {
            terminal.line("The restore of backup " + status.getRestoration().getBackup() + " is unfinished, with "
                    + status.getRestoration().getRecords()
                    + " records in. If it was interrupted, run tactus restore again.");
        }
        terminal.line("");
        printNodes(status);
        terminal.line("");
        SpaceCommand.printSpaces(status, terminal);
        terminal.line("");
        terminal.line("Under this leader:");
        terminal.table("SPACE, COMMITS, LOCKS, PINS, WAITS, ABORTS", status.getCountersList(), StatusCommand::counters);
    }

    /** Of the cluster's time if most coordinators disagree with it, or else of each node that does. */
    static List<String> clockWarnings(GetStatusResponse status) {
        return ClockOffset.of(status)
                .describe("the coordinators' clocks")
                .map(List::of)
                .orElseGet(() -> status.getNodesList().stream()
                        .flatMap(node -> ClockOffset.of(node).describe("the clock of node " + node.getId()).stream())
                        .toList());
    }

    private void printNodes(GetStatusResponse status) {
        Map<String, Long> owned =
                status.getSegmentsList().stream().collect(groupingBy(SegmentStatus::getOwner, counting()));
        String header = "NODE, ADDRESS, ROLES, STATE, VOTES, APPLIED, SEGMENTS, OWNS, CLOCK";
        terminal.table(
                header,
                status.getNodesList(),
                node -> List.of(
                        node.getId(),
                        node.getAddress(),
                        roles(node),
                        state(node, status.getLeader()),
                        node.getCoordinator() ? (node.getVotes() ? "yes" : "no") : "-",
                        node.getParticipant() ? node.getAppliedPosition() : "-",
                        node.getParticipant() ? node.getSegments() : "-",
                        node.getParticipant() ? owned.getOrDefault(node.getId(), 0L) : "-",
                        node.hasClock() ? clock(node.getClock()) : "-"));
    }

    private static List<?> counters(SpaceCounters space) {
        Map<String, Long> byReason = new TreeMap<>(space.getAbortsMap());
        String aborts = byReason.entrySet().stream()
                .map(reason -> reason.getValue() + " " + reason.getKey().toLowerCase(Locale.ROOT))
                .collect(joining(", "));
        return List.of(
                space.getSpace(),
                space.getCommits(),
                space.getLocks(),
                space.getPins(),
                space.getWaits(),
                aborts.isEmpty() ? "0" : aborts);
    }

    private static String state(NodeStatus node, String leader) {
        String follower = node.getReachable() ? "up" : "unreachable";
        String drain = node.getSegments() > 0 ? ",draining" : ",drained";
        return (node.getId().equals(leader) ? "leader" : follower) + (node.getDraining() ? drain : "");
    }

    private static String clock(ClockStatus clock) {
        String bound = String.format(Locale.ROOT, "±%.3f ms", Times.nanos(clock.getBound()) / 1e6);
        return clock.getReliable() ? bound : bound + ", too wide to use";
    }

    private static String roles(NodeStatus node) {
        if (!node.getCoordinator()) {
            return "participant";
        }
        return node.getParticipant() ? "coordinator,participant" : "coordinator";
    }
}
