package dev.tactus.participant.store;

import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The newest version of the keys read most recently, within a budget of bytes. */
final class LatestVersionCache {
    private static final int ENTRY_BYTES = 240;

    private record CacheKey(SegmentId segment, ByteKey key) {}

    private record Written(long point, Write write) {}

    /** A read of the store that is under way, and the writes made since it was queued. */
    private static final class Load {
        private final List<Consumer<StoredVersion>> readers = new ArrayList<>(1);
        private final List<Written> missed = new ArrayList<>(0);
    }

    private final LinkedHashMap<CacheKey, StoredVersion> versions = new LinkedHashMap<>(1024, 0.75f, true);
    private final Map<CacheKey, Load> loads = new HashMap<>();
    private final AsyncRowStore store;
    private final long budget;
    private long bytes;

    LatestVersionCache(AsyncRowStore store, long budget) {
        this.store = store;
        this.budget = budget;
    }

    /** Answers from memory if it can. Concurrent misses of one key share one read of the store. */
    void latest(SegmentId segment, ByteKey key, Consumer<StoredVersion> reader) {
        CacheKey name = new CacheKey(segment, key);
        StoredVersion cached = versions.get(name);
        if (cached != null) {
            reader.accept(cached);
            return;
        }
        Load load = loads.computeIfAbsent(name, none -> new Load());
        load.readers.add(reader);
        if (load.readers.size() == 1) {
            store.query(
                    rows -> VersionQueries.at(rows, segment, key, Long.MAX_VALUE),
                    stored -> loaded(name, load, stored));
        }
    }

    void written(SegmentId segment, ByteKey key, long point, Write write) {
        if (versions.isEmpty() && loads.isEmpty()) {
            return;
        }
        CacheKey name = new CacheKey(segment, key);
        StoredVersion cached = versions.get(name);
        Load load = cached == null ? loads.get(name) : null;
        if (cached != null) {
            put(name, cached.with(point, write));
        } else if (load != null) {
            load.missed.add(new Written(point, write));
        }
    }

    void drop(SegmentId segment) {
        loads.keySet().removeIf(name -> name.segment().equals(segment));
        versions.entrySet().removeIf(cached -> {
            boolean dropped = cached.getKey().segment().equals(segment);
            bytes -= dropped ? size(cached.getKey(), cached.getValue()) : 0;
            return dropped;
        });
    }

    private void loaded(CacheKey name, Load load, StoredVersion stored) {

        StoredVersion version = stored;
        for (Written written : load.missed) {
            version = version.with(written.point(), written.write());
        }
        // Its segment may have been dropped meanwhile, which its readers find out for themselves.
        if (loads.remove(name, load)) {
            put(name, version);
        }
        for (Consumer<StoredVersion> reader : load.readers) {
            reader.accept(version);
        }
    }

    private void put(CacheKey name, StoredVersion version) {
        StoredVersion replaced = versions.put(name, version);
        bytes += size(name, version) - (replaced == null ? 0 : size(name, replaced));
        while (bytes > budget) {
            Map.Entry<CacheKey, StoredVersion> oldest =
                    versions.entrySet().iterator().next();
            bytes -= size(oldest.getKey(), oldest.getValue());
            versions.remove(oldest.getKey());
        }
    }

    /** Text may take two bytes of heap for each byte of UTF-8. */
    private static long size(CacheKey name, StoredVersion version) {
        Value value = version.value();
        long content = value == null ? 0 : (value.hasText() ? 2L : 1L) * value.getSerializedSize();
        return content + ENTRY_BYTES + name.key().size();
    }
}
