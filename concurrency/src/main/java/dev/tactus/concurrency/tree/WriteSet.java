package dev.tactus.concurrency.tree;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The uncommitted writes of one transaction: its own, and those of its committed children. Each has a point in the
 * order of that transaction's children. A key keeps its older writes for as long as open children may need them.
 */
public final class WriteSet {
    private record TentativeWrite(long point, WriteEffect effect) {}

    private final TransactionSize size;

    /** The oldest first. */
    private final NavigableMap<ByteKey, List<TentativeWrite>> keys = new TreeMap<>();

    WriteSet(TransactionSize size) {
        this.size = size;
    }

    public boolean isEmpty() {
        return keys.isEmpty();
    }

    /** In order. */
    public Set<ByteKey> keys() {
        return Collections.unmodifiableSet(keys.keySet());
    }

    /** The net effect on each key. */
    public void forEach(BiConsumer<ByteKey, WriteEffect> action) {
        keys.forEach((key, writes) -> action.accept(key, Objects.requireNonNull(net(writes, Long.MAX_VALUE))));
    }

    /** Whether anything here writes what an access touches. */
    public boolean writes(SiblingAccess access) {
        return !access.slice(keys).isEmpty();
    }

    /** Whether anything here sets or deletes a key, as opposed to adding to it. */
    public boolean sets(ByteKey key) {
        return firstSetAbove(key, 0) != Long.MAX_VALUE;
    }

    /** The latest point at which a key was written, or zero. */
    public long lastPoint(ByteKey key) {
        List<TentativeWrite> writes = keys.get(key);
        return writes == null ? 0 : writes.get(writes.size() - 1).point();
    }

    /** The earliest point above a time at which anything that an access touches was written, or the largest long. */
    public long firstAbove(SiblingAccess access, long time) {
        long first = Long.MAX_VALUE;
        for (List<TentativeWrite> writes : access.slice(keys).values()) {
            for (int i = writes.size() - 1; i >= 0 && writes.get(i).point() > time; i--) {
                first = Math.min(first, writes.get(i).point());
            }
        }
        return first;
    }

    /** As {@link #firstAbove}, leaving out adds. */
    public long firstSetAbove(ByteKey key, long time) {
        for (TentativeWrite write : keys.getOrDefault(key, List.of())) {
            if (write.point() > time && !write.effect().relative()) {
                return write.point();
            }
        }
        return Long.MAX_VALUE;
    }

    @Nullable
    WriteEffect at(ByteKey key, long time) {
        List<TentativeWrite> writes = keys.get(key);
        return writes == null ? null : net(writes, time);
    }

    void overlay(KeyRange range, long time, NavigableMap<ByteKey, Value> entries) {
        range.slice(keys).forEach((key, writes) -> {
            WriteEffect effect = net(writes, time);
            if (effect != null) {
                entries.compute(key, (same, before) -> effect.on(before));
            }
        });
    }

    /**
     * Merges a delta into the last one if no child can tell them apart, so that a long series of adds stays short. The
     * first write after a child began is kept, since that is the point at which the child's read was overwritten.
     */
    boolean extend(ByteKey key, long point, WriteEffect effect, long lastChildOrder) {
        List<TentativeWrite> writes = keys.getOrDefault(key, List.of());
        int last = writes.size() - 1;
        boolean alike = effect.relative()
                && last > 0
                && writes.get(last).effect().relative()
                && writes.get(last - 1).point() > lastChildOrder;
        if (alike) {
            writes.set(
                    last,
                    new TentativeWrite(point, effect.after(writes.get(last).effect())));
        }
        return alike;
    }

    void put(ByteKey key, long point, WriteEffect effect, boolean keepOlder) {
        List<TentativeWrite> writes = keys.computeIfAbsent(key, none -> new ArrayList<>(1));
        int index = writes.size();
        while (index > 0 && writes.get(index - 1).point() > point) {
            index--;
        }
        writes.add(index, new TentativeWrite(point, effect));
        count(key, effect, 1);
        if (!keepOlder && writes.size() > 1) {
            TentativeWrite all =
                    new TentativeWrite(lastPoint(key), Objects.requireNonNull(net(writes, Long.MAX_VALUE)));
            writes.forEach(write -> count(key, write.effect(), -1));
            writes.clear();
            writes.add(all);
            count(key, all.effect(), 1);
        }
    }

    void clear() {
        keys.forEach((key, writes) -> writes.forEach(write -> count(key, write.effect(), -1)));
        keys.clear();
    }

    private static @Nullable WriteEffect net(List<TentativeWrite> writes, long time) {
        WriteEffect net = null;
        for (int i = writes.size() - 1; i >= 0 && (net == null || net.relative()); i--) {
            if (writes.get(i).point() <= time) {
                net = net == null
                        ? writes.get(i).effect()
                        : net.after(writes.get(i).effect());
            }
        }
        return net;
    }

    private void count(ByteKey key, WriteEffect effect, long sign) {
        size.writes += sign;
        size.writeBytes += sign * (key.size() + effect.size());
    }
}
