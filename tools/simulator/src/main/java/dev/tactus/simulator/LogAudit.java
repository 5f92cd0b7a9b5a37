package dev.tactus.simulator;

import com.google.protobuf.ByteString;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.StoreResources;
import dev.tactus.participant.store.VersionStore;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.reads.LogOracle;
import dev.tactus.simulator.reads.SpaceHistory;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Checks what clients cannot see: that stamps rise, that no commit is late, that every replica
 * ends with what the log says, including those that nobody read from, and that no other node holds any of it.
 */
final class LogAudit {

    private final SimulatedCluster cluster;
    private final List<String> problems = new ArrayList<>();

    private long stamp;

    private LogAudit(SimulatedCluster cluster) {
        this.cluster = cluster;
    }

    /** Whether every participant has stored a later position, and with it all that it had applied or copied by this one. */
    static boolean storedPast(SimulatedCluster cluster, long position) {
        return cluster.nodes().stream()
                .filter(node -> node.member().getParticipant())
                .allMatch(node -> disk(node).stored() > position);
    }

    /** The cluster must be healthy and idle, with its rows {@linkplain #storedPast stored}. */
    static List<String> problems(SimulatedCluster cluster, LogOracle oracle, GetStatusResponse status) {
        LogAudit audit = new LogAudit(cluster);
        oracle.entries().forEach(audit::replay);
        List<String> staying = status.getNodesList().stream()
                .filter(node -> node.getParticipant() && !node.getDraining())
                .map(NodeStatus::getId)
                .toList();
        for (SpaceHistory space : oracle.spaces()) {
            status.getSegmentsList().stream()
                    .filter(segment -> segment.getSpace().equals(space.name()))
                    .forEach(segment -> audit.checkPlaces(space, segment, staying));
        }
        return audit.problems;
    }

    private void checkPlaces(SpaceHistory space, SegmentStatus segment, List<String> staying) {
        String name = segment.getSpace() + "/" + segment.getIndex();
        int wanted = Math.min(staying.size(), space.created().getSettings().getReplicas());
        if (!staying.containsAll(segment.getReplicasList()) || segment.getReplicasCount() != wanted) {
            problems.add("segment " + name + " ends on " + segment.getReplicasList() + ", while " + staying
                    + " could hold it");
        }
        SegmentId id = new SegmentId(space.created().getId(), segment.getIndex());
        for (SimulatedNode node : cluster.nodes()) {
            if (segment.getReplicasList().contains(node.id())) {
                compare(node, space, segment);
            } else if (node.member().getParticipant() && holdsRows(node, id)) {
                problems.add(node.id() + " still holds rows of segment " + name);
            }
        }
    }

    private boolean holdsRows(SimulatedNode node, SegmentId segment) {
        List<Integer> counts = new ArrayList<>();
        new VersionStore(disk(node), 0).exportRows(segment, ByteString.EMPTY, page -> counts.add(page.getRowsCount()));
        cluster.world().runUntil(() -> !counts.isEmpty(), Duration.ofSeconds(1));
        return counts.get(0) > 0;
    }

    private static AsyncRowStore disk(SimulatedNode node) {
        StoreResources storage = new StoreResources(node.rows(), Runnable::run, Runnable::run, Runnable::run, 0);
        return new AsyncRowStore(storage, new SimulatedProcess(node.machine()));
    }

    private void replay(OrderedLog.Entry entry) {
        for (Decision decision : entry.batch().getDecisionsList()) {
            if (decision.getStamp() <= stamp) {
                problems.add("a stamp at position " + entry.position() + " is not above the one before");
            }
            stamp = decision.getStamp();
            if (decision.hasCommit()) {
                replay(decision.getCommit());
            }
        }
        stamp = entry.batch().getStamp();
    }

    private void replay(Commit commit) {
        RunResponse response = commit.getOutcome().getResponse();
        if (commit.hasOutcome() && stamp > Times.nanos(response.getDeadline())) {
            problems.add("a commit at " + stamp + " is past its deadline");
        }
        long point = commit.getPoint() == 0 ? stamp : commit.getPoint();
        if (commit.hasOutcome() && Times.nanos(response.getSnapshotTime()) != point) {
            problems.add("a commit at " + stamp + " reports another snapshot time than its point");
        }
        if (point > stamp) {
            problems.add("a commit at " + stamp + " has a later point");
        }
    }

    private void compare(SimulatedNode node, SpaceHistory space, SegmentStatus segment) {
        Map<ByteKey, Value> expected = space.latest();
        expected.keySet().removeIf(key -> key.segment(space.created().getSegmentsCount()) != segment.getIndex());
        Map<ByteKey, Value> stored = stored(node, space.created().getId(), segment.getIndex());

        if (!stored.equals(expected)) {
            problems.add("%s holds keys %s of segment %s/%d, with values that differ from the log's %s"
                    .formatted(node.id(), stored.keySet(), segment.getSpace(), segment.getIndex(), expected.keySet()));
        }
    }

    private Map<ByteKey, Value> stored(SimulatedNode node, int space, int segment) {
        VersionStore versionStore = new VersionStore(disk(node), 0);
        Map<ByteKey, Value> stored = new TreeMap<>();
        for (KeyRange rest = new KeyRange(ByteKey.FIRST, ByteKey.of(ByteString.fromHex("f9"))); ; ) {
            ReadSpan scan = ReadSpan.newBuilder()
                    .addSegments(segment)
                    .setSpan(rest.span())
                    .setLimit(Integer.MAX_VALUE)
                    .build();
            List<SpanPage> page = new ArrayList<>();
            versionStore.scan(space, scan, Long.MAX_VALUE, page::add);
            cluster.world().runUntil(() -> !page.isEmpty(), Duration.ofSeconds(1));
            page.get(0).getEntriesList().forEach(entry -> stored.put(ByteKey.of(entry.getKey()), entry.getValue()));
            if (page.get(0).getThrough().isEmpty()) {
                return stored;
            }
            rest = rest.after(ByteKey.of(page.get(0).getThrough()), false);
        }
    }
}
