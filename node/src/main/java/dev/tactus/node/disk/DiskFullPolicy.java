package dev.tactus.node.disk;

import static java.util.stream.Collectors.toSet;

import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.SegmentStatus;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;

/** Refuses writes if losing the nodes with nearly full disks would cost the majority, or a segment's last replica. */
final class DiskFullPolicy {
    private DiskFullPolicy() {}

    /** @param status the default instance if none is known */
    static Optional<String> whyRefuseWrites(
            Set<String> nearlyFull, List<String> coordinators, GetStatusResponse status) {
        Set<String> unreachable = status.getNodesList().stream()
                .filter(node -> !node.getReachable())
                .map(NodeStatus::getId)
                .collect(toSet());
        SortedSet<String> needed = new TreeSet<>();
        long healthy = coordinators.stream()
                .filter(id -> !nearlyFull.contains(id) && !unreachable.contains(id))
                .count();
        if (2 * healthy <= coordinators.size()) {
            needed.addAll(coordinators);
        }
        for (SegmentStatus segment : status.getSegmentsList()) {
            if (nearlyFull.containsAll(segment.getReadyReplicasList())) {
                needed.addAll(segment.getReplicasList());
            }
        }
        needed.retainAll(nearlyFull);
        return needed.isEmpty()
                ? Optional.empty()
                : Optional.of("the disk is nearly full on " + String.join(", ", needed)
                        + "; writes are refused until space is freed there, and reads go on");
    }
}
