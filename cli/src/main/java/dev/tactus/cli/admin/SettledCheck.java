package dev.tactus.cli.admin;

import com.google.protobuf.util.Timestamps;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides from successive statuses whether a cluster is settled, so that a node can safely be taken down. */
final class SettledCheck {
    private @Nullable GetStatusResponse first;

    /** Why the cluster is not settled yet, if it is not. */
    Optional<String> pending(GetStatusResponse status) {
        GetStatusResponse start = first == null ? status : first;
        first = start;
        List<String> problems = new ArrayList<>(problems(status));
        if (problems.isEmpty()) {
            // The leader needs a while to notice that a node is down, so require a report newer than the first status.
            status.getNodesList().stream()
                    .filter(node -> (node.getCoordinator() || node.getSegments() > 0) && !heardSince(node, start))
                    .forEach(node -> problems.add(node.getId() + " has yet to report"));
        }
        return problems.isEmpty() ? Optional.empty() : Optional.of(String.join("; ", problems));
    }

    /** What one status shows to be missing or under way. */
    static List<String> problems(GetStatusResponse status) {
        List<String> problems = new ArrayList<>();
        status.getNodesList().stream()
                .filter(node -> node.getCoordinator() && !node.getVotes())
                .forEach(node -> problems.add(node.getId() + " does not vote"));
        long unready = status.getSegmentsList().stream()
                .filter(segment ->
                        segment.getOwner().isEmpty() || segment.getReadyReplicasCount() < segment.getReplicasCount())
                .count();
        if (status.getSegmentsCount() == 0) {
            problems.add("no participant has joined");
        } else if (unready > 0) {
            problems.add(unready + " of " + status.getSegmentsCount() + " segments are not ready on every replica");
        }
        if (status.getRebalancing()) {
            problems.add("segments are rebalancing");
        }
        return problems;
    }

    private static boolean heardSince(NodeStatus node, GetStatusResponse start) {
        long reported = Timestamps.toNanos(node.getClock().getTime())
                - Times.nanos(node.getClock().getBound());
        return reported > Timestamps.toNanos(start.getClusterTime())
                && (node.getSegments() == 0 || node.getAppliedPosition() > start.getPosition());
    }
}
