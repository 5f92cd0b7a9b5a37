package dev.tactus.node.verify;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import dev.tactus.internal.cluster.ReplicaDifferences;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.UncomparedReplica;
import dev.tactus.v1.VerifyReplicasRequest;
import dev.tactus.v1.VerifyReplicasResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The result of comparing the replicas of every segment.
 *
 * @param differences a line for each segment whose replicas differ
 * @param uncompared a line for each node with replicas that could not be compared
 * @param notes the same for the extra replicas of a segment that is moving, which do not fail the comparison
 */
public record ReplicaVerification(
        int segments, long keys, List<String> differences, List<String> uncompared, List<String> notes) {
    private static final Duration RETRY_PAUSE = Duration.ofMillis(100);

    /**
     * Compares the replicas of one space or, if its name is empty, of all.
     *
     * @param timeout how long to wait for a node that cannot be compared, as while it catches up or copies
     */
    public static ReplicaVerification run(
            Function<VerifyReplicasRequest, VerifyReplicasResponse> cluster, String space, Duration timeout) {
        Verifier verifier = new Verifier(cluster, timeout);
        VerifyReplicasRequest.Builder request =
                VerifyReplicasRequest.newBuilder().setSpace(space);
        do {
            VerifyReplicasResponse page = verifier.compare(request.build());
            verifier.record(page);
            request.setResumeFrom(page.getResumeFrom());
        } while (!request.getResumeFrom().isEmpty());
        return verifier.result();
    }

    /** Whether every replica was compared, and all agree. */
    public boolean passed() {
        return problems().isEmpty();
    }

    public List<String> problems() {
        return Stream.concat(differences.stream(), uncompared.stream()).toList();
    }

    private record SkippedReplica(String node, String cause, boolean surplus) {}

    /** The segments that skipped one node for one cause. Pages come in order, so only the last name can repeat. */
    private record SegmentRange(String first, String last, int segments) {
        SegmentRange and(SegmentRange next) {
            return last.equals(next.last) ? this : new SegmentRange(first, next.last, segments + 1);
        }
    }

    private static final class Verifier {
        private final Function<VerifyReplicasRequest, VerifyReplicasResponse> cluster;
        private final Duration timeout;
        private final List<String> differences = new ArrayList<>();
        private final Map<SkippedReplica, SegmentRange> skipped = new LinkedHashMap<>();

        /** When each node was first skipped, so that a node that is down is waited for once, and not for each page. */
        private final Map<String, Long> missedSince = new HashMap<>();

        private String segment = "";
        private int segments;
        private long keys;

        Verifier(Function<VerifyReplicasRequest, VerifyReplicasResponse> cluster, Duration timeout) {
            this.cluster = cluster;
            this.timeout = timeout;
        }

        VerifyReplicasResponse compare(VerifyReplicasRequest request) {
            // Replicas that fail in turn must not keep one page retrying for ever.
            for (long began = System.nanoTime(); ; sleepUninterruptibly(RETRY_PAUSE)) {
                VerifyReplicasResponse page = cluster.apply(request);
                long now = System.nanoTime();
                page.getComparedList().forEach(missedSince::remove);
                boolean awaited = false;
                for (UncomparedReplica replica : page.getUncomparedList()) {
                    awaited |= !replica.getSurplus()
                            && now - missedSince.computeIfAbsent(replica.getNode(), first -> now) < timeout.toNanos();
                }
                if (!awaited || now - began >= 2 * timeout.toNanos()) {
                    return page;
                }
            }
        }

        void record(VerifyReplicasResponse page) {
            String name = "segment " + page.getSegment() + " of space " + Failures.quote(page.getSpace());
            segments += name.equals(segment) ? 0 : 1;
            segment = name;
            keys += page.getKeys();
            if (page.hasDifference()) {
                differences.add("The " + ReplicaDifferences.describe(page));
            }
            for (UncomparedReplica replica : page.getUncomparedList()) {
                skipped.merge(
                        new SkippedReplica(replica.getNode(), replica.getCause(), replica.getSurplus()),
                        new SegmentRange(name, name, 1),
                        SegmentRange::and);
            }
        }

        ReplicaVerification result() {
            return new ReplicaVerification(segments, keys, List.copyOf(differences), describe(false), describe(true));
        }

        private List<String> describe(boolean surplus) {
            List<String> lines = new ArrayList<>();
            skipped.forEach((replica, range) -> {
                if (replica.surplus() == surplus) {
                    lines.add("Node " + replica.node() + " could not be compared for " + range.first()
                            + (range.segments() > 1 ? " and " + (range.segments() - 1) + " more" : "")
                            + (surplus ? " during a move: " : ": ") + replica.cause());
                }
            });
            return List.copyOf(lines);
        }
    }
}
