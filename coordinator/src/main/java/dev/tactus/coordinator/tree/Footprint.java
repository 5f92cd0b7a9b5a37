package dev.tactus.coordinator.tree;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.KeyRanges;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** What a transaction and its ended children have seen of the state outside it, absent keys included. */
public final class Footprint {
    private final Usage usage;
    private final int depth;

    /** For each key, the depth of the ancestor whose write answered it, or {@link Node#COMMITTED_STATE}. */
    private final Map<Key, Integer> reads = new LinkedHashMap<>(4);

    private final KeyRanges ranges = new KeyRanges();
    private final Set<Key> adds = new LinkedHashSet<>(0);
    private final NavigableMap<Key, Boolean> intents = new TreeMap<>();
    private long count;
    private long bytes;

    Footprint(Usage usage, int depth) {
        this.usage = usage;
        this.depth = depth;
    }

    public Set<Key> keys() {
        return Collections.unmodifiableSet(reads.keySet());
    }

    public List<KeyRange> ranges() {
        return ranges.list();
    }

    /** The counters on which it relied only for nobody setting them. */
    public Set<Key> adds() {
        return Collections.unmodifiableSet(adds);
    }

    /** Every key and range that it read. */
    public Stream<Access> reads() {
        return Stream.concat(
                reads.keySet().stream().map(key -> Access.of(Access.Kind.READ, key)),
                ranges.list().stream().map(Access::of));
    }

    public boolean hasRead(Key key) {
        return reads.containsKey(key) || ranges.contains(key);
    }

    /** Whether it has read, in order to write it, something that an access touches. */
    public boolean intends(Access access) {
        return !access.slice(intents).isEmpty();
    }

    boolean hasReadCommitted(Key key) {
        return reads.getOrDefault(key, depth) == Node.COMMITTED_STATE;
    }

    void read(Key key, int source) {
        if (source < depth) {
            grow(reads.containsKey(key) ? 0 : 1, key.size());
            reads.merge(key, source, Math::min);
        }
    }

    void read(KeyRange range, long keys) {
        ranges.add(range);
        grow(keys, (long) range.start().size() + range.end().size());
    }

    void added(Key key) {
        adds.add(key);
    }

    void intend(Key key) {
        intents.put(key, true);
    }

    /** A child that rolled back means to write nothing any more. */
    void passTo(Footprint parent, boolean committed) {
        long forKeys = reads.size();
        reads.forEach(parent::read);
        adds.forEach(parent::added);
        List<KeyRange> all = ranges.list();
        for (int i = 0; i < all.size(); i++) {
            // The first stands for the entries of them all.
            parent.read(all.get(i), i > 0 ? 1 : Math.max(1, count - forKeys - (all.size() - 1)));
        }
        if (committed) {
            parent.intents.putAll(intents);
        }
    }

    void clear() {
        usage.reads -= count;
        usage.readBytes -= bytes;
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
            usage.reads += keys;
            usage.readBytes += keyBytes;
        }
    }
}
