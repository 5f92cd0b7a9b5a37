package dev.tactus.coordinator.lane;

import com.google.protobuf.ByteString;
import dev.tactus.format.Key;
import dev.tactus.format.KeyRange;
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
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The latest writes to hard spaces, in the leader's memory. Deliveries share a feed with soft work, so a run
 * cannot wait for a replica to get its predecessor's commit. It reads that from here instead.
 */
final class RecentWrites {
    private static final long BYTES = 16 << 20;
    private static final int ENTRY_BYTES = 240;
    private static final int PAGE_BYTES = 1 << 20;

    private record Name(int space, Key key) {}

    private record Age(long position, int bytes) {}

    /** A deletion is an entry with no value. */
    private final Map<Integer, NavigableMap<Key, KeyValue>> spaces = new HashMap<>();
    /** The oldest first. */
    private final Map<Name, Age> ages = new LinkedHashMap<>();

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
            Name name = new Name(commit.getSpace(), Key.of(write.getKey()));
            forget(name);
            KeyValue.Builder entry = KeyValue.newBuilder().setKey(name.key().bytes());
            of(name.space()).put(name.key(), (write.hasValue() ? entry.setValue(write.getValue()) : entry).build());
            Age age = new Age(position, ENTRY_BYTES + write.getSerializedSize());
            ages.put(name, age);
            bytes += age.bytes();
        }
        while (bytes > BYTES) {
            Map.Entry<Name, Age> oldest = ages.entrySet().iterator().next();
            floor = oldest.getValue().position();
            forget(oldest.getKey());
        }
    }

    @Nullable
    KeyValue get(int space, Key key) {
        return of(space).get(key);
    }

    /** What brings replicas' pages up to date: it strikes out the keys that have been written since, and adds a page of those. */
    UnaryOperator<List<SpanPage>> patch(int space, ReadSpan scan) {
        NavigableMap<Key, KeyValue> written = KeyRange.of(scan.getSpan()).slice(of(space));
        Set<ByteString> struck = new HashSet<>();
        SpanPage.Builder recent = SpanPage.newBuilder();
        int pageBytes = 0;
        for (KeyValue entry : (scan.getReverse() ? written.descendingMap() : written).values()) {
            struck.add(entry.getKey());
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
        return stored -> Stream.concat(stored.stream().map(page -> without(page, struck)), Stream.of(recent.build()))
                .toList();
    }

    private static SpanPage without(SpanPage page, Set<ByteString> keys) {
        return page.toBuilder()
                .clearEntries()
                .addAllEntries(page.getEntriesList().stream()
                        .filter(entry -> !keys.contains(entry.getKey()))
                        .toList())
                .build();
    }

    private NavigableMap<Key, KeyValue> of(int space) {
        return spaces.computeIfAbsent(space, none -> new TreeMap<>());
    }

    private void forget(Name name) {
        Age age = ages.remove(name);
        if (age != null) {
            bytes -= age.bytes();
            of(name.space()).remove(name.key());
        }
    }
}
