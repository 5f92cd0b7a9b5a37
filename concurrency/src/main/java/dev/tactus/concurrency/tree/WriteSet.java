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
 * The tentative writes of one transaction: its own, and those of its committed children. Each lies at a
 * point in the order of that transaction's children, and a key keeps its older versions for as long as
 * running children may need them.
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
        keys.forEach((key, drafts) -> action.accept(key, Objects.requireNonNull(net(drafts, Long.MAX_VALUE))));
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
        List<TentativeWrite> drafts = keys.get(key);
        return drafts == null ? 0 : drafts.get(drafts.size() - 1).point();
    }

    /** The earliest point above a time at which anything that an access touches was written, or the largest long. */
    public long firstAbove(SiblingAccess access, long time) {
        long first = Long.MAX_VALUE;
        for (List<TentativeWrite> drafts : access.slice(keys).values()) {
            for (int i = drafts.size() - 1; i >= 0 && drafts.get(i).point() > time; i--) {
                first = Math.min(first, drafts.get(i).point());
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
        List<TentativeWrite> drafts = keys.get(key);
        return drafts == null ? null : net(drafts, time);
    }

    void overlay(KeyRange range, long time, NavigableMap<ByteKey, Value> entries) {
        range.slice(keys).forEach((key, drafts) -> {
            WriteEffect effect = net(drafts, time);
            if (effect != null) {
                entries.compute(key, (same, before) -> effect.on(before));
            }
        });
    }

    /**
     * Folds a delta into the last one, if no child can tell them apart, so that a long run of adds stays
     * short. The first draft after a child began is kept, as that is where it was overwritten.
     */
    boolean extend(ByteKey key, long point, WriteEffect effect, long lastChildOrder) {
        List<TentativeWrite> drafts = keys.getOrDefault(key, List.of());
        int last = drafts.size() - 1;
        boolean alike = effect.relative()
                && last > 0
                && drafts.get(last).effect().relative()
                && drafts.get(last - 1).point() > lastChildOrder;
        if (alike) {
            drafts.set(
                    last,
                    new TentativeWrite(point, effect.after(drafts.get(last).effect())));
        }
        return alike;
    }

    void put(ByteKey key, long point, WriteEffect effect, boolean keepOlder) {
        List<TentativeWrite> drafts = keys.computeIfAbsent(key, none -> new ArrayList<>(1));
        int index = drafts.size();
        while (index > 0 && drafts.get(index - 1).point() > point) {
            index--;
        }
        drafts.add(index, new TentativeWrite(point, effect));
        count(key, effect, 1);
        if (!keepOlder && drafts.size() > 1) {
            TentativeWrite all =
                    new TentativeWrite(lastPoint(key), Objects.requireNonNull(net(drafts, Long.MAX_VALUE)));
            drafts.forEach(write -> count(key, write.effect(), -1));
            drafts.clear();
            drafts.add(all);
            count(key, all.effect(), 1);
        }
    }

    void clear() {
        keys.forEach((key, drafts) -> drafts.forEach(write -> count(key, write.effect(), -1)));
        keys.clear();
    }

    private static @Nullable WriteEffect net(List<TentativeWrite> drafts, long time) {
        WriteEffect net = null;
        for (int i = drafts.size() - 1; i >= 0 && (net == null || net.relative()); i--) {
            if (drafts.get(i).point() <= time) {
                net = net == null
                        ? drafts.get(i).effect()
                        : net.after(drafts.get(i).effect());
            }
        }
        return net;
    }

    private void count(ByteKey key, WriteEffect effect, long sign) {
        size.writes += sign;
        size.writeBytes += sign * (key.size() + effect.size());
    }
}
