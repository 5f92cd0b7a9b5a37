package dev.tactus.simulator.reads;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.tactus.Change;
import dev.tactus.Version;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Every version that one space has had, according to the log. */
public final class SpaceHistory {
    private final SpaceRecord created;
    private final Map<ByteKey, NavigableMap<Long, Write>> writes = new TreeMap<>();
    final NavigableMap<Long, Long> pointsByStamp = new TreeMap<>();
    private long horizon;
    private long trimTime;
    private List<String> reads;

    SpaceHistory(SpaceRecord created) {
        this.created = created;
        this.horizon = created.getHorizon();
        this.reads = created.getSettings().getReadsList();
    }

    public SpaceRecord created() {
        return created;
    }

    public String name() {
        return created.getSettings().getName();
    }

    /** The other spaces that it reads by now. */
    public List<String> reads() {
        return reads;
    }

    void reads(List<String> others) {
        reads = others;
    }

    /** The latest value of every key, including the items of queues. */
    public Map<ByteKey, Value> latest() {
        Map<ByteKey, Value> latest = new TreeMap<>();
        writes.forEach((key, all) -> resolve(all).lastEntry().getValue().ifPresent(value -> latest.put(key, value)));
        return latest;
    }

    void add(long stamp, Commit commit) {
        long point = commit.getPoint() == 0 ? stamp : commit.getPoint();
        for (Write write : commit.getWritesList()) {
            pointsByStamp.put(stamp, point);
            writes.computeIfAbsent(ByteKey.of(write.getKey()), none -> new TreeMap<>())
                    .put(point, write);
        }
    }

    void raise(Horizon raised) {
        horizon = Math.max(horizon, raised.getTime());
        trimTime = raised.getVersions() == 0 ? trimTime : Math.max(trimTime, raised.getTrimTime());
    }

    /** Whatever a read at or above this time needs is retained. */
    long retainedFrom() {
        return Math.max(horizon, trimTime);
    }

    /** The least time of a snapshot that holds every commit up to a stamp. */
    long covering(long stamp) {
        return pointsByStamp.headMap(stamp, true).values().stream().reduce(0L, Math::max);
    }

    public List<String> keys() {
        return writes.keySet().stream()
                .filter(key -> key.compareTo(ByteKey.LAST) < 0)
                .map(ByteKey::text)
                .toList();
    }

    /** A key's versions by their points. An empty one is a deletion. */
    private NavigableMap<Long, Optional<dev.tactus.Value>> versions(String key) {
        NavigableMap<Long, Optional<dev.tactus.Value>> versions = new TreeMap<>();
        resolve(writes.getOrDefault(ByteKey.of(key), Collections.emptyNavigableMap()))
                .forEach((point, value) -> versions.put(point, value.map(SpaceHistory::asClientsSee)));
        return versions;
    }

    Optional<dev.tactus.Value> at(String key, long time) {
        return Optional.ofNullable(versions(key).floorEntry(time)).flatMap(Map.Entry::getValue);
    }

    List<Version> newestFirst(String key, long from, long before) {
        return versions(key).subMap(from, true, before, false).descendingMap().entrySet().stream()
                .map(version -> new Version(DeferredChecks.instant(version.getKey()), version.getValue()))
                .toList();
    }

    /** A deletion below the horizon does not count: it is collected with all before it, and leaves no sign. */
    boolean hasVersionBelow(String key, long time) {
        var older = versions(key).lowerEntry(time);
        return older != null && (older.getValue().isPresent() || older.getKey() > horizon);
    }

    /** Whether some keys had these values together, at a time or after it. */
    boolean heldTogether(List<String> keys, List<Optional<dev.tactus.Value>> values, long from) {
        return Stream.concat(Stream.of(from), pointsByStamp.values().stream().filter(point -> point > from))
                .anyMatch(time -> values.equals(Lists.transform(keys, key -> at(key, time))));
    }

    List<dev.tactus.Entry> state(String prefix, long time) {
        return keys().stream()
                .filter(key -> key.startsWith(prefix))
                .flatMap(key -> at(key, time).map(value -> new dev.tactus.Entry(key, value)).stream())
                .toList();
    }

    /** What each transaction changed under a prefix, with its point, in a range of points. */
    List<Map.Entry<Long, List<Change>>> changes(String prefix, long after, long through) {
        NavigableMap<Long, List<Change>> changes = new TreeMap<>();
        for (String key : Iterables.filter(keys(), each -> each.startsWith(prefix))) {
            versions(key)
                    .forEach((point, value) -> changes.computeIfAbsent(point, none -> new ArrayList<>())
                            .add(new Change(key, value)));
        }
        return List.copyOf(
                changes.subMap(after, false, Math.max(after, through), true).entrySet());
    }

    private static NavigableMap<Long, Optional<Value>> resolve(NavigableMap<Long, Write> writes) {
        NavigableMap<Long, Optional<Value>> values = new TreeMap<>();
        Optional<Value> value = Optional.empty();
        for (Map.Entry<Long, Write> entry : writes.entrySet()) {
            Write write = entry.getValue();
            long sum = value.map(Value::getNumber).orElse(0L) + write.getDelta();
            value = write.hasDelta()
                    ? Optional.of(Value.newBuilder().setNumber(sum).build())
                    : Optional.of(write.getValue()).filter(put -> write.hasValue());
            values.put(entry.getKey(), value);
        }
        return values;
    }

    private static dev.tactus.Value asClientsSee(Value value) {
        return value.hasNumber()
                ? dev.tactus.Value.of(value.getNumber())
                : value.hasText()
                        ? dev.tactus.Value.of(value.getText())
                        : dev.tactus.Value.of(value.getData().toByteArray());
    }
}
