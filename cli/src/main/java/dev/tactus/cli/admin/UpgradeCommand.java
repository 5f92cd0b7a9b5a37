package dev.tactus.cli.admin;

import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.FinalizeUpgradeRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "upgrade",
        description = {
            "Show each node's release, and the cluster's feature level.",
            "Until an upgrade is finalized, any node can go back to the older release."
        })
public final class UpgradeCommand extends ClientCommand {
    @Option(
            names = "--finalize",
            fallbackValue = "true",
            description = "Raise the feature level, once every node runs the new release. This cannot be undone.")
    boolean finalizes;

    @Override
    protected void runConnected() {
        GetStatusResponse status = cluster.status();
        if (finalizes) {
            requireKnownCall(status);
            cluster.call(AdminServiceGrpc.getFinalizeUpgradeMethod(), FinalizeUpgradeRequest.getDefaultInstance());
            status = cluster.status();
        }
        if (json) {
            terminal.printJson(status.toBuilder()
                    .clearSpaces()
                    .clearSegments()
                    .clearCounters()
                    .build());
            return;
        }
        String leader = status.getLeader();
        terminal.table("NODE, STATE, RELEASE, KNOWS LEVEL", status.getNodesList(), node -> row(node, leader));
        terminal.line("");
        terminal.line("The cluster is at feature level " + FeatureLevel.of(status.getFeatureLevel()) + ". "
                + nextStep(status));
    }

    /** A node of the first release does not know the call to finalize, and would fail without a useful message. */
    private static void requireKnownCall(GetStatusResponse status) {
        List<String> old = status.getFeatureLevel() == 0
                ? List.of(status.getLeader())
                : status.getNodesList().stream()
                        .filter(node -> node.getFeatureLevel() == FeatureLevel.FIRST && node.getReachable())
                        .map(NodeStatus::getId)
                        .toList();
        if (!old.isEmpty()) {
            throw new CommandFailure("the upgrade cannot be finalized while release " + FeatureLevel.FIRST_RELEASE
                    + " runs on " + String.join(", ", old));
        }
    }

    private static List<?> row(NodeStatus node, String leader) {
        boolean leads = node.getId().equals(leader);
        boolean stated = node.getFeatureLevel() != 0;
        return List.of(
                node.getId(),
                leads ? "leader" : node.getReachable() ? "up" : "unreachable",
                stated ? node.getRelease() : leads ? FeatureLevel.FIRST_RELEASE : "unknown",
                stated || leads ? FeatureLevel.of(node.getFeatureLevel()) : "unknown");
    }

    private static String nextStep(GetStatusResponse status) {
        if (status.getFeatureLevel() == 0) {
            return "Its leader runs release " + FeatureLevel.FIRST_RELEASE
                    + ", which does not report the others' releases.";
        }
        int highest = status.getNodesList().stream()
                .mapToInt(NodeStatus::getFeatureLevel)
                .max()
                .orElse(0);
        if (highest <= status.getFeatureLevel()) {
            return "No node knows a higher one.";
        }
        List<String> pending = status.getNodesList().stream()
                .filter(node -> node.getFeatureLevel() < highest || !node.getReachable())
                .map(NodeStatus::getId)
                .toList();
        return pending.isEmpty()
                ? "Every node knows level " + highest + "; to raise it for good, run: tactus upgrade --finalize"
                : "It can rise to " + highest + " once the new release runs on " + String.join(", ", pending) + ".";
    }
}
