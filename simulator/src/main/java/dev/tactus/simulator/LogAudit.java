package dev.tactus.simulator;

import com.google.protobuf.ByteString;
import dev.tactus.format.Key;
import dev.tactus.format.KeyRange;
import dev.tactus.format.Times;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.Assembler;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.participant.store.Disk;
import dev.tactus.participant.store.Histories;
import dev.tactus.participant.store.Storage;
import dev.tactus.simulator.cluster.Cluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.Incarnation;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Checks what clients cannot see: that stamps rise, that no commit is late, and that every replica
 * ends with what the log says, including those that nobody read from.
 */
final class LogAudit {
    private final Cluster cluster;
    private final List<String> problems = new ArrayList<>();
    private final Map<String, Integer> spaceIds = new HashMap<>();
    private final Map<Integer, Map<Key, NavigableMap<Long, Write>>> contents = new HashMap<>();
    private long stamp;

    private LogAudit(Cluster cluster) {
        this.cluster = cluster;
    }

    /** The cluster must be whole and at rest. */
    static List<String> problems(Cluster cluster, GetStatusResponse status) {
        LogAudit audit = new LogAudit(cluster);
        Assembler assembler = new Assembler();
        cluster.log()
                .committed()
                .forEach(entry ->
                        audit.replay(new OrderedLog.Entry(entry.position(), assembler.assemble(entry.batch()))));
        for (SegmentStatus segment : status.getSegmentsList()) {
            int segments = (int) status.getSegmentsList().stream()
                    .filter(other -> other.getSpace().equals(segment.getSpace()))
                    .count();
            segment.getReplicasList().forEach(node -> audit.compare(cluster.node(node), segment, segments));
        }
        return audit.problems;
    }

    private void replay(OrderedLog.Entry entry) {
        for (Decision decision : entry.batch().getDecisionsList()) {
            if (decision.getStamp() <= stamp) {
                problems.add("a stamp at position " + entry.position() + " is not above the one before");
            }
            stamp = decision.getStamp();
            if (decision.hasSpace()) {
                spaceIds.put(
                        decision.getSpace().getSettings().getName(),
                        decision.getSpace().getId());
            } else if (decision.hasCommit()) {
                replay(decision.getCommit());
            }
        }
        stamp = entry.batch().getStamp();
    }

    private void replay(Commit commit) {
        long deadline = Times.nanos(commit.getOutcome().getResponse().getDeadline());
        if (commit.hasOutcome() && stamp > deadline) {
            problems.add("a commit at " + stamp + " is past its deadline");
        }
        long point = commit.getPoint() == 0 ? stamp : commit.getPoint();
        if (point > stamp) {
            problems.add("a commit at " + stamp + " has a later point");
        }
        Map<Key, NavigableMap<Long, Write>> space =
                contents.computeIfAbsent(commit.getSpace(), none -> new TreeMap<>());
        for (Write write : commit.getWritesList()) {
            space.computeIfAbsent(Key.of(write.getKey()), none -> new TreeMap<>())
                    .put(point, write);
        }
    }

    private void compare(SimulatedNode node, SegmentStatus segment, int segments) {
        int space = Objects.requireNonNull(spaceIds.get(segment.getSpace()));
        Map<Key, Value> expected = new TreeMap<>();
        contents.getOrDefault(space, Map.of())
                .forEach((key, writes) -> writes.values()
                        .forEach(write -> expected.compute(key, (same, before) -> after(write, before))));
        expected.keySet().removeIf(key -> key.segment(segments) != segment.getIndex());
        Map<Key, Value> stored = stored(node, space, segment.getIndex());
        if (!stored.equals(expected)) {
            problems.add("%s holds keys %s of segment %s/%d, with values that differ from the log's %s"
                    .formatted(node.id(), stored.keySet(), segment.getSpace(), segment.getIndex(), expected.keySet()));
        }
    }

    private Map<Key, Value> stored(SimulatedNode node, int space, int segment) {
        Storage storage = new Storage(node.rows(), Runnable::run, Runnable::run, Runnable::run, 0);
        Histories histories = new Histories(new Disk(storage, new Incarnation(node.machine())), 0);
        Map<Key, Value> stored = new TreeMap<>();
        for (KeyRange rest = new KeyRange(Key.FIRST, Key.of(ByteString.fromHex("f9"))); ; ) {
            ReadSpan scan = ReadSpan.newBuilder()
                    .addSegments(segment)
                    .setSpan(rest.span())
                    .setLimit(Integer.MAX_VALUE)
                    .build();
            List<SpanPage> page = new ArrayList<>();
            histories.scan(space, scan, Long.MAX_VALUE, page::add);
            cluster.world().runUntil(() -> !page.isEmpty(), Duration.ofSeconds(1));
            page.get(0).getEntriesList().forEach(entry -> stored.put(Key.of(entry.getKey()), entry.getValue()));
            if (page.get(0).getThrough().isEmpty()) {
                return stored;
            }
            rest = rest.after(Key.of(page.get(0).getThrough()), false);
        }
    }

    private static @Nullable Value after(Write write, @Nullable Value before) {
        if (write.hasDelta()) {
            return Value.newBuilder()
                    .setNumber((before == null ? 0 : before.getNumber()) + write.getDelta())
                    .build();
        }
        return write.hasValue() ? write.getValue() : null;
    }
}
