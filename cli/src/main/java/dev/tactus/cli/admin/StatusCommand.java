package dev.tactus.cli.admin;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.util.Timestamps;
import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.client.ClusterConnection;
import dev.tactus.cli.command.Terminal;
import dev.tactus.internal.cluster.ClockOffset;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.ClockStatus;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.SpaceCounters;
import java.util.ArrayList;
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
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
public final class StatusCommand extends ClientCommand {
    @Mixin
    WaitFlags waiting;

    @Override
    protected void run(ClusterConnection cluster, Terminal terminal) {
        GetStatusResponse status = waiting.enabled
                ? waiting.until(cluster, timeout, terminal, new SettledCheck()::pending)
                : fetch(cluster);
        if (json) {
            terminal.line(Terminal.json(status));
            return;
        }
        terminal.line("Leader " + status.getLeader() + ", term " + status.getTerm() + ", position "
                + status.getPosition() + ", cluster time " + Timestamps.toString(status.getClusterTime()));
        List<String> lacks = SettledCheck.problems(status);
        terminal.line(lacks.isEmpty() ? "Settled" : "Not settled: " + String.join("; ", lacks));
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
        terminal.table(nodes(status));
        terminal.line("");
        terminal.table(SpaceCommand.table(status));
        terminal.line("");
        terminal.line("Under this leader:");
        terminal.table(counters(status));
    }

    public static GetStatusResponse fetch(ClusterConnection cluster) {
        return cluster.call(AdminServiceGrpc.getGetStatusMethod(), GetStatusRequest.getDefaultInstance());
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

    private static List<List<String>> nodes(GetStatusResponse status) {
        Map<String, Long> owned =
                status.getSegmentsList().stream().collect(groupingBy(SegmentStatus::getOwner, counting()));
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("NODE", "ADDRESS", "ROLES", "STATE", "VOTES", "APPLIED", "SEGMENTS", "OWNS", "CLOCK"));
        for (NodeStatus node : status.getNodesList()) {
            String votes = node.getVotes() ? "yes" : "no";
            rows.add(List.of(
                    node.getId(),
                    node.getAddress(),
                    roles(node),
                    state(node, status.getLeader()),
                    node.getCoordinator() ? votes : "-",
                    node.getParticipant() ? Long.toString(node.getAppliedPosition()) : "-",
                    node.getParticipant() ? Integer.toString(node.getSegments()) : "-",
                    node.getParticipant() ? owned.getOrDefault(node.getId(), 0L).toString() : "-",
                    node.hasClock() ? clock(node.getClock()) : "-"));
        }
        return rows;
    }

    private static List<List<String>> counters(GetStatusResponse status) {
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("SPACE", "COMMITS", "LOCKS", "PINS", "WAITS", "ABORTS"));
        for (SpaceCounters space : status.getCountersList()) {
            String aborts = new TreeMap<>(space.getAbortsMap())
                    .entrySet().stream()
                            .map(reason ->
                                    reason.getValue() + " " + reason.getKey().toLowerCase(Locale.ROOT))
                            .collect(joining(", "));
            rows.add(List.of(
                    space.getSpace(),
                    Long.toString(space.getCommits()),
                    Long.toString(space.getLocks()),
                    Long.toString(space.getPins()),
                    Long.toString(space.getWaits()),
                    aborts.isEmpty() ? "0" : aborts));
        }
        return rows;
    }

    private static String state(NodeStatus node, String leader) {
        String follower = node.getReachable() ? "up" : "unreachable";
        String drain = node.getSegments() > 0 ? ",draining" : ",drained";
        return (node.getId().equals(leader) ? "leader" : follower) + (node.getDraining() ? drain : "");
    }

    private static String clock(ClockStatus clock) {
        return String.format(
                Locale.ROOT,
                "±%.3f ms%s",
                Times.nanos(clock.getBound()) / 1e6,
                clock.getReliable() ? "" : ", too wide to use");
    }

    private static String roles(NodeStatus node) {
        if (!node.getCoordinator()) {
            return "participant";
        }
        return node.getParticipant() ? "coordinator,participant" : "coordinator";
    }
}
