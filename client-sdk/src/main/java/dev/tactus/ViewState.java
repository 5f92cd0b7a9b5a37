package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.watch.KeyTree;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The keys of a {@link View} as of one time, which is a prefix of the space's serial order. It is immutable, so reads
 * take no round trip and no lock. Getting a key outside the view's prefix is an {@link IllegalArgumentException}, and a
 * scan finds only keys inside it.
 */
public final class ViewState implements SpaceReader {
    /** About what the objects of one entry take, beside its key's and value's bytes. */
    private static final int ENTRY_BYTES = 160;

    private final String prefix;
    private final @Nullable KeyTree tree;
    private final Instant time;
    private final long bytes;

    ViewState(String prefix) {
        this(prefix, null, Instant.EPOCH, 0);
    }

    private ViewState(String prefix, @Nullable KeyTree tree, Instant time, long bytes) {
        this.prefix = prefix;
        this.tree = tree;
        this.time = time;
        this.bytes = bytes;
    }

    /** It holds every commit up to this cluster time. */
    public Instant time() {
        return time;
    }

    /** How many keys it has. */
    public int size() {
        return KeyTree.sizeOf(tree);
    }

    /** An estimate of the memory that it takes, which is what the view's limit bounds. */
    public long bytes() {
        return bytes;
    }

    @Override
    public Optional<Value> get(String key) {
        if (!key.startsWith(prefix)) {
            throw outside("key " + Failures.quote(key));
        }
        return Optional.ofNullable(KeyTree.get(tree, key));
    }

    @Override
    public List<Optional<Value>> getAll(String... keys) {
        List<Optional<Value>> values = new ArrayList<>(keys.length);
        for (String key : keys) {
            values.add(get(key));
        }
        return values;
    }

    @Override
    public <T> List<Optional<T>> getAll(List<Key<T>> keys) {
        List<Optional<T>> values = new ArrayList<>(keys.size());
        for (Key<T> key : keys) {
            values.add(get(key));
        }
        return values;
    }

    @Override
    public Page scan(Scan scan) {
        dev.tactus.v1.Scan wire = scan.wire;
        if (!wire.getPrefix().startsWith(prefix) && !prefix.startsWith(wire.getPrefix())) {
            throw outside("prefix " + Failures.quote(wire.getPrefix()));
        }
        int limit = wire.getLimit() == 0 ? Limits.DEFAULT_SCAN_ENTRIES : wire.getLimit();
        List<Entry> entries = new ArrayList<>();
        Predicate<KeyTree> add = node -> entries.size() < limit && entries.add(new Entry(node.key(), node.value()));
        boolean all = KeyTree.visit(tree, key -> place(key, wire), wire.getReverse(), add);
        Scan next = all ? null : scan.after(entries.get(limit - 1).key());
        return new Page(entries, Optional.ofNullable(next));
    }

    /** The state after some changes, which shares all else with this one. */
    ViewState with(Iterable<Change> changes, Instant later) {
        KeyTree changed = tree;
        long total = bytes;
        for (Change change : changes) {
            String key = change.key();
            Value value = change.value().orElse(null);
            total += weight(key, value) - weight(key, KeyTree.get(changed, key));
            changed = value == null ? KeyTree.remove(changed, key) : KeyTree.put(changed, key, value);
        }
        return new ViewState(prefix, changed, later, total);
    }

    private static long weight(String key, @Nullable Value value) {
        return value == null ? 0 : (long) ENTRY_BYTES + key.length() + value.wire.getSerializedSize();
    }

    /** Negative for a key below a scan's range, positive for one above it, and zero for one in it. */
    private static int place(String key, dev.tactus.v1.Scan scan) {
        if (!key.startsWith(scan.getPrefix())) {
            return Utf8.compare(key, scan.getPrefix());
        }
        if (Utf8.compare(key, scan.getStart()) < 0) {
            return -1;
        }
        if (!scan.getEnd().isEmpty() && Utf8.compare(key, scan.getEnd()) >= 0) {
            return 1;
        }
        if (scan.getAfter().isEmpty()) {
            return 0;
        }
        int order = Utf8.compare(key, scan.getAfter());
        return scan.getReverse() ? (order >= 0 ? 1 : 0) : (order <= 0 ? -1 : 0);
    }

    private IllegalArgumentException outside(String what) {
        return new IllegalArgumentException(
                what + " is outside this view, which has only the keys that start with " + Failures.quote(prefix));
    }
}
