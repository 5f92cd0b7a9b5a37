package dev.tactus.coordinator.hardread;

import com.google.protobuf.ByteString;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Write;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The latest writes to hard spaces, in the leader's memory. Deliveries to replicas queue with soft work, so a run
 * cannot wait for a replica to get the previous run's commit. It reads that commit from here instead.
 */
final class RecentWrites {
    private static final long BYTES = 16 << 20;
    private static final int ENTRY_BYTES = 240;
    private static final int PAGE_BYTES = 1 << 20;

    private record SpaceKey(int space, ByteKey key) {}

    private record Age(long position, int bytes) {}

    /**
     * What brings a replica's answer to a scan up to date.
     *
     * @param overwritten the keys that have been written since
     * @param page those of them that are present
     */
    record Patch(Set<ByteString> overwritten, SpanPage page) {
        /** Asks for more by as many keys as are deleted, or a replica that is behind would cost further round trips. */
        ReadSpan widen(ReadSpan scan) {
            return scan.toBuilder()
                    .setLimit(scan.getLimit() + overwritten.size() - page.getEntriesCount())
                    .build();
        }

        List<SpanPage> apply(List<SpanPage> stored) {
            return Stream.concat(stored.stream().map(each -> without(each, overwritten)), Stream.of(page))
                    .toList();
        }
    }

    /** A deletion is an entry with no value. */
    private final Map<Integer, NavigableMap<ByteKey, KeyValue>> spaces = new HashMap<>();
    /** The oldest first. */
    private final Map<SpaceKey, Age> ages = new LinkedHashMap<>();

    /** The position of each entry that is a deletion, the oldest first. */
    private final Map<SpaceKey, Long> deletions = new LinkedHashMap<>();

    private long floor;
    private long bytes;

    /** @param position that of the last batch of earlier terms */
    RecentWrites(long position) {
        this.floor = position;
    }

    /** The latest write of each key after this position is here. */
    long floor() {
        return floor;
    }

    void add(long position, Commit commit) {
        for (Write write : commit.getWritesList()) {
            SpaceKey name = new SpaceKey(commit.getSpace(), ByteKey.of(write.getKey()));
            forget(name);
            KeyValue.Builder entry = KeyValue.newBuilder().setKey(name.key().bytes());
            of(name.space()).put(name.key(), (write.hasValue() ? entry.setValue(write.getValue()) : entry).build());
            Age age = new Age(position, ENTRY_BYTES + write.getSerializedSize());
            ages.put(name, age);
            bytes += age.bytes();
            if (!write.hasValue()) {
                deletions.put(name, position);
            }
        }
        while (bytes > BYTES) {
            Map.Entry<SpaceKey, Age> oldest = ages.entrySet().iterator().next();
            floor = Math.max(floor, oldest.getValue().position());
            forget(oldest.getKey());
        }
    }

    /** Drops the deletions up to a position. Each dequeue leaves one, which every later dequeue would step over. */
    void forgetDeletions(long stored) {
        while (!deletions.isEmpty()) {
            Map.Entry<SpaceKey, Long> oldest = deletions.entrySet().iterator().next();
            if (oldest.getValue() > stored) {
                return;
            }
            floor = Math.max(floor, oldest.getValue());
            forget(oldest.getKey());
        }
    }

    @Nullable
    KeyValue get(int space, ByteKey key) {
        return of(space).get(key);
    }

    Patch patch(int space, ReadSpan scan) {
        NavigableMap<ByteKey, KeyValue> written = KeyRange.of(scan.getSpan()).slice(of(space));
        Set<ByteString> overwritten = new HashSet<>();
        SpanPage.Builder recent = SpanPage.newBuilder();
        int pageBytes = 0;
        for (KeyValue entry : (scan.getReverse() ? written.descendingMap() : written).values()) {
            overwritten.add(entry.getKey());
            if (entry.hasValue()) {
                recent.addEntries(entry);
                pageBytes += entry.getSerializedSize();
            }
            // One past the limit, so that a scan which ends exactly there is not told to go on.
            if (recent.getEntriesCount() > scan.getLimit() || pageBytes >= PAGE_BYTES) {
                recent.setThrough(entry.getKey());
                break;
            }
        }
        return new Patch(overwritten, recent.build());
    }

    private static SpanPage without(SpanPage page, Set<ByteString> keys) {
        List<KeyValue> kept = page.getEntriesList().stream()
                .filter(entry -> !keys.contains(entry.getKey()))
                .toList();
        return page.toBuilder().clearEntries().addAllEntries(kept).build();
    }

    private NavigableMap<ByteKey, KeyValue> of(int space) {
        return spaces.computeIfAbsent(space, none -> new TreeMap<>());
    }

    private void forget(SpaceKey name) {
        Age age = ages.remove(name);
        if (age != null) {
            bytes -= age.bytes();
            deletions.remove(name);
            of(name.space()).remove(name.key());
        }
    }
}
