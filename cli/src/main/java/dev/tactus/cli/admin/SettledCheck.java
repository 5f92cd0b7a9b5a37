package dev.tactus.cli.admin;

import com.google.protobuf.util.Timestamps;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Judges a series of statuses for whether the cluster is whole and at rest, so that a node may be taken down. */
final class SettledCheck {
    private @Nullable GetStatusResponse first;

    /** What the cluster still lacks. */
    Optional<String> pending(GetStatusResponse status) {
        GetStatusResponse start = first == null ? status : first;
        first = start;
        List<String> lacks = new ArrayList<>(problems(status));
        if (lacks.isEmpty()) {
            // The leader takes a node for healthy until it has been silent for a while, and a script is faster.
            status.getNodesList().stream()
                    .filter(node -> (node.getCoordinator() || node.getSegments() > 0) && !heardSince(node, start))
                    .forEach(node -> lacks.add(node.getId() + " has yet to report"));
        }
        return lacks.isEmpty() ? Optional.empty() : Optional.of(String.join("; ", lacks));
    }

    /** What one status shows to be missing or under way. */
    static List<String> problems(GetStatusResponse status) {
        List<String> lacks = new ArrayList<>();
        status.getNodesList().stream()
                .filter(node -> node.getCoordinator() && !node.getVotes())
                .forEach(node -> lacks.add(node.getId() + " does not vote"));
        long unready = status.getSegmentsList().stream()
                .filter(segment ->
                        segment.getOwner().isEmpty() || segment.getReadyReplicasCount() < segment.getReplicasCount())
                .count();
        if (status.getSegmentsCount() == 0) {
            lacks.add("no participant has joined");
        } else if (unready > 0) {
            lacks.add(unready + " of " + status.getSegmentsCount() + " segments are not ready on every replica");
        }
        if (status.getRebalancing()) {
            lacks.add("segments are rebalancing");
        }
        return lacks;
    }

    private static boolean heardSince(NodeStatus node, GetStatusResponse start) {
        long reported = Timestamps.toNanos(node.getClock().getTime())
                - Times.nanos(node.getClock().getBound());
        return reported > Timestamps.toNanos(start.getClusterTime())
                && (node.getSegments() == 0 || node.getAppliedPosition() > start.getPosition());
    }
}
