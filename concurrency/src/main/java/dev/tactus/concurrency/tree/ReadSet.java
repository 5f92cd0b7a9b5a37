package dev.tactus.concurrency.tree;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.KeyRangeSet;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** What a transaction and its ended children have read of the state outside it, absent keys and ranges included. */
public final class ReadSet {
    private final TransactionSize size;
    private final int depth;

    /** For each key, the depth of the ancestor whose write answered it, or {@link TransactionNode#COMMITTED_STATE}. */
    private final Map<ByteKey, Integer> reads = new LinkedHashMap<>(4);

    private final KeyRangeSet ranges = new KeyRangeSet();
    private final Set<ByteKey> adds = new LinkedHashSet<>(0);
    private final NavigableMap<ByteKey, Boolean> intents = new TreeMap<>();
    private long count;
    private long bytes;

    ReadSet(TransactionSize size, int depth) {
        this.size = size;
        this.depth = depth;
    }

    public Set<ByteKey> keys() {
        return Collections.unmodifiableSet(reads.keySet());
    }

    public List<KeyRange> ranges() {
        return ranges.list();
    }

    /** The counters that it added to without reading. It relies only on nobody setting them. */
    public Set<ByteKey> adds() {
        return Collections.unmodifiableSet(adds);
    }

    public Stream<SiblingAccess> reads() {
        return Stream.concat(
                reads.keySet().stream().map(key -> SiblingAccess.of(SiblingAccess.Kind.READ, key)),
                ranges.list().stream().map(SiblingAccess::of));
    }

    public boolean hasRead(ByteKey key) {
        return reads.containsKey(key) || ranges.contains(key);
    }

    /** Whether it has read for update something that an access touches. */
    public boolean intends(SiblingAccess access) {
        return !access.slice(intents).isEmpty();
    }

    boolean hasReadCommitted(ByteKey key) {
        return reads.getOrDefault(key, depth) == TransactionNode.COMMITTED_STATE;
    }

    void read(ByteKey key, int source) {
        if (source < depth) {
            grow(reads.containsKey(key) ? 0 : 1, key.size());
            reads.merge(key, source, Math::min);
        }
    }

    void read(KeyRange range, long keys) {
        ranges.add(range);
        grow(keys, (long) range.start().size() + range.end().size());
    }

    void added(ByteKey key) {
        adds.add(key);
    }

    void intend(ByteKey key) {
        intents.put(key, true);
    }

    /** Passes a child's reads to its parent. Reads for update become plain reads if the child rolled back. */
    void passTo(ReadSet parent, boolean committed) {
        long forKeys = reads.size();
        reads.forEach(parent::read);
        adds.forEach(parent::added);
        List<KeyRange> all = ranges.list();
        for (int i = 0; i < all.size(); i++) {
            // The count of entries is not kept per range, so the first range is charged with all of it.
            parent.read(all.get(i), i > 0 ? 1 : Math.max(1, count - forKeys - (all.size() - 1)));
        }
        if (committed) {
            parent.intents.putAll(intents);
        }
    }

    void clear() {
        size.reads -= count;
        size.readBytes -= bytes;
        count = 0;
        bytes = 0;
        reads.clear();
        adds.clear();
        intents.clear();
    }

    private void grow(long keys, long keyBytes) {
        if (keys > 0) {
            count += keys;
            bytes += keyBytes;
            size.reads += keys;
            size.readBytes += keyBytes;
        }
    }
}
