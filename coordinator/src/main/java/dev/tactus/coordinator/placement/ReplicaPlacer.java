package dev.tactus.coordinator.placement;

import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Displacement;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Placement;
import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.Space;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Decides where segments should be. A move is two decisions: a new replica is added and copies the segment, and the
 * old one is taken away only when all that stay are ready. So no step leaves fewer copies than there were to be.
 */
public final class ReplicaPlacer {
    /** A node that is silent for this long is taken to be lost, and its segments are copied elsewhere. */
    private static final long LOST_NANOS = Duration.ofMinutes(5).toNanos();
    /** For the sake of balance alone. Repairs and drains are paced by each node's copying one page at a time. */
    private static final int MOVES_AT_ONCE = 8;

    private final Host host;
    private final ReplicatedState state;
    private final Fanout fanout;
    private final Predicate<String> reachable;
    private final Map<String, Long> heardAt = new HashMap<>();

    public ReplicaPlacer(Host host, ReplicatedState state, Fanout fanout, Predicate<String> reachable) {
        this.host = host;
        this.state = state;
        this.fanout = fanout;
        this.reachable = reachable;
    }

    /** The participants that may be given segments. */
    public List<String> candidates() {
        heardAt.keySet().removeIf(node -> state.catalog().member(node) == null);
        return state.catalog().members().stream()
                .filter(member -> member.getParticipant() && !member.getDraining() && !lost(member.getId()))
                .map(Member::getId)
                .toList();
    }

    /** The segments of a new space. */
    public List<SegmentRecord> place(int space, Space settings) {
        NodeLoads loads = loads();
        List<SegmentRecord> segments = new ArrayList<>();
        for (int index = 0; index < settings.getSegments(); index++) {
            segments.add(SegmentRecord.newBuilder()
                    .addAllReplicas(fill(loads, space, List.of(), settings.getReplicas()))
                    .build());
        }
        return segments;
    }

    /** The next steps towards each segment having its replicas, on nodes that are to stay, spread evenly. */
    public List<Decision.Builder> nextMoves() {
        NodeLoads loads = loads();
        List<Decision.Builder> steps = new ArrayList<>();
        int moves = (int) segments()
                .filter(segment -> !record(segment).getLeaving().isEmpty())
                .count();
        List<SegmentId> settled = new ArrayList<>();
        for (SegmentId segment : segments().toList()) {
            SegmentRecord record = record(segment);
            List<String> staying = loads.staying(record);
            int wanted = state.catalog().space(segment.space()).getSettings().getReplicas();
            fill(loads, segment.space(), staying, wanted).forEach(node -> steps.add(placement(segment, node, "")));
            if (staying.size() < wanted || !staying.stream().allMatch(node -> isDurable(node, segment))) {
                continue;
            }
            List<String> surplus = new ArrayList<>(record.getReplicasList());
            surplus.removeAll(staying);
            if (surplus.isEmpty() && staying.size() > wanted) {
                surplus.add(loads.mostLoaded(segment.space(), staying));
                loads.change(segment.space(), surplus.get(0), -1);
            }
            surplus.forEach(node -> steps.add(Decision.newBuilder()
                    .setDisplacement(
                            Displacement.newBuilder().setSegment(segment.ref()).setNode(node))));
            if (surplus.isEmpty()) {
                settled.add(segment);
            }
        }
        for (SegmentId segment : settled) {
            List<String> replicas = record(segment).getReplicasList();
            String from = loads.mostLoaded(segment.space(), replicas);
            Optional<String> to = loads.leastLoaded(segment.space(), replicas);
            if (moves < MOVES_AT_ONCE && to.isPresent() && loads.improvesBalance(segment.space(), from, to.get())) {
                moves++;
                loads.change(segment.space(), from, -1);
                loads.change(segment.space(), to.get(), 1);
                steps.add(placement(segment, to.get(), from));
            }
        }
        return steps;
    }

    /** Whether some segment has more replicas than it is to keep, or there are steps to take. */
    public boolean rebalancing() {
        return segments()
                        .anyMatch(segment -> record(segment).getReplicasCount()
                                > state.catalog()
                                        .space(segment.space())
                                        .getSettings()
                                        .getReplicas())
                || !nextMoves().isEmpty();
    }

    /** Whether a replica is ready, and would get the segment back after a crash without the part of the log that may be purged. */
    private boolean isDurable(String node, SegmentId segment) {
        ParticipantFeed feed = fanout.feed(node);
        long purgeable = Math.max(state.purged(), state.checkpoint());
        return feed != null
                && feed.serves(segment)
                && (state.catalog().space(segment.space()).getCreatedPosition() > purgeable
                        || feed.hasFlushed(segment, purgeable));
    }

    private boolean lost(String node) {
        if (reachable.test(node)) {
            heardAt.put(node, host.nanos());
        }
        return host.nanos() - heardAt.computeIfAbsent(node, first -> host.nanos()) > LOST_NANOS;
    }

    private NodeLoads loads() {
        return new NodeLoads(state.catalog().spaces(), candidates(), reachable);
    }

    /** The nodes to add to a segment's replicas, as far as there are any, to reach the number wanted. */
    private static List<String> fill(NodeLoads loads, int space, List<String> replicas, int wanted) {
        List<String> all = new ArrayList<>(replicas);
        while (all.size() < Math.min(wanted, loads.nodes())) {
            String node = loads.leastLoaded(space, all).orElseThrow();
            loads.change(space, node, 1);
            all.add(node);
        }
        return all.subList(replicas.size(), all.size());
    }

    private Stream<SegmentId> segments() {
        return state.catalog().spaces().stream()
                .flatMap(space -> IntStream.range(0, space.getSegmentsCount())
                        .mapToObj(index -> new SegmentId(space.getId(), index)));
    }

    private SegmentRecord record(SegmentId segment) {
        return state.catalog().space(segment.space()).getSegments(segment.index());
    }

    private static Decision.Builder placement(SegmentId segment, String node, String replaces) {
        return Decision.newBuilder()
                .setPlacement(Placement.newBuilder()
                        .setSegment(segment.ref())
                        .setNode(node)
                        .setReplaces(replaces));
    }
}
