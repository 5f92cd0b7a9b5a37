package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.internal.keyspace.ByteKey;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/**
 * Finds the hot keys: those that transactions keep reading, writing and then losing to one another. An update that
 * begins by reading hot keys reserves them, since of all who read one at the same time only one could commit.
 *
 * <p>A key stops being hot when nobody has lost it or waited for it for a while, or when its holder does not write it.
 */
final class HotKeyTracker {
    private static final int HOT_AFTER_LOSSES = 3;
    private static final long WINDOW_NANOS = Duration.ofMillis(500).toNanos();
    private static final int MAX_KEYS = 1_024;
    private static final int KEYS_PER_TRANSACTION = 32;

    private record SpaceKey(int space, ByteKey key) {}

    private record Losses(int losses, long at) {}

    /** The least recently updated first. */
    private final Map<SpaceKey, Losses> recent = new LinkedHashMap<>();

    private long anyHotAt;

    /** The hot keys among the reads that lead a root's first request. */
    Set<ByteKey> among(IntFunction<List<KeyRead>> leadingReads, TransactionOptions options, long now) {
        if (now - anyHotAt > WINDOW_NANOS || options.readOnly()) {
            return Set.of();
        }
        Set<ByteKey> hot = new LinkedHashSet<>(4);
        for (KeyRead read : leadingReads.apply(KEYS_PER_TRANSACTION)) {
            if (!options.isOther(read.space())
                    && losses(new SpaceKey(options.space().getId(), read.key()), now) == HOT_AFTER_LOSSES) {
                hot.add(read.key());
            }
        }
        return hot;
    }

    /** A root has lost a conflict. Call it before its tree ends. */
    void lostConflict(RootTransaction transaction, long now) {
        TransactionNode root = transaction.tree.root();
        Set<ByteKey> claimed = root.holds().claimed();
        Set<ByteKey> contested = transaction.participants.contested;
        (contested.isEmpty() ? Stream.concat(claimed.stream(), root.writeSet().keys().stream()) : contested.stream())
                .limit(KEYS_PER_TRANSACTION)
                .filter(key -> claimed.contains(key)
                        || (root.readSet().hasRead(key) && root.writeSet().sets(key)))
                .distinct()
                .map(key -> new SpaceKey(transaction.options().space().getId(), key))
                .forEach(name -> record(name, Math.min(HOT_AFTER_LOSSES, losses(name, now) + 1), now));
    }

    /** A root that reserved hot keys commits or rolls back. Call it before its tree ends. */
    void holderDecided(RootTransaction transaction, Set<ByteKey> reserved, long now) {
        for (ByteKey key : reserved) {
            SpaceKey name = new SpaceKey(transaction.options().space().getId(), key);
            if (!transaction.tree.root().writeSet().sets(key)) {
                recent.remove(name);
            } else if (transaction.claims.waited()) {
                record(name, HOT_AFTER_LOSSES, now);
            }
        }
    }

    private int losses(SpaceKey name, long now) {
        Losses entry = recent.get(name);
        return entry == null || now - entry.at() > WINDOW_NANOS ? 0 : entry.losses();
    }

    private void record(SpaceKey name, int losses, long now) {
        recent.remove(name);
        recent.put(name, new Losses(losses, now));
        anyHotAt = losses == HOT_AFTER_LOSSES ? now : anyHotAt;
        if (recent.size() > MAX_KEYS) {
            recent.remove(recent.keySet().iterator().next());
        }
    }
}
