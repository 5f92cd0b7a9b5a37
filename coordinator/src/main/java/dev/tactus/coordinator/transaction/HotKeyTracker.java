package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The keys that transactions keep reading, writing and then losing to one another. An update that begins by reading
 * such keys reserves them, since of all who read one at the same time only one could commit.
 *
 * <p>A key cools when nobody has lost it or waited for it for a while, and at once when its holder does not write it.
 */
final class HotKeyTracker {
    private static final int LOSSES = 3;
    private static final long WARM_NANOS = Duration.ofMillis(500).toNanos();
    private static final int REMEMBERED = 1_024;
    private static final int KEYS_PER_TRANSACTION = 32;

    private record Name(int space, ByteKey key) {}

    private record Heat(int losses, long at) {}

    /** The longest unchanged first. */
    private final Map<Name, Heat> heats = new LinkedHashMap<>();

    private long anyHotAt;

    /** The hot keys among the reads that lead a root's first request. */
    Set<ByteKey> among(List<Step> steps, TransactionOptions options, long now) {
        if (now - anyHotAt > WARM_NANOS || options.readOnly() || options.run() != null) {
            return Set.of();
        }
        Set<ByteKey> hot = new LinkedHashSet<>(4);
        for (KeyRead read : KeyRead.leading(steps, KEYS_PER_TRANSACTION)) {
            if (!options.isOther(read.space())
                    && losses(new Name(options.space().getId(), read.key()), now) == LOSSES) {
                hot.add(read.key());
            }
        }
        return hot;
    }

    /** A root has lost a conflict. Call it before its tree ends. */
    void lost(RootTransaction transaction, long now) {
        TransactionNode root = transaction.tree().root();
        Set<ByteKey> claimed = root.holds().claimed();
        Set<ByteKey> contested = transaction.participants().contested();
        (contested.isEmpty() ? Stream.concat(claimed.stream(), root.writeSet().keys().stream()) : contested.stream())
                .limit(KEYS_PER_TRANSACTION)
                .filter(key -> claimed.contains(key)
                        || (root.readSet().hasRead(key) && root.writeSet().sets(key)))
                .distinct()
                .map(key -> new Name(transaction.options().space().getId(), key))
                .forEach(name -> warm(name, Math.min(LOSSES, losses(name, now) + 1), now));
    }

    /** A root has ended as it asked to. Call it before its tree does. */
    void decided(RootTransaction transaction, long now) {
        for (ByteKey key : transaction.hotKeys) {
            Name name = new Name(transaction.options().space().getId(), key);
            if (!transaction.tree().root().writeSet().sets(key)) {
                heats.remove(name);
            } else if (transaction.claims().waited()) {
                warm(name, LOSSES, now);
            }
        }
    }

    private int losses(Name name, long now) {
        Heat heat = heats.get(name);
        return heat == null || now - heat.at() > WARM_NANOS ? 0 : heat.losses();
    }

    private void warm(Name name, int losses, long now) {
        heats.remove(name);
        heats.put(name, new Heat(losses, now));
        anyHotAt = losses == LOSSES ? now : anyHotAt;
        if (heats.size() > REMEMBERED) {
            heats.remove(heats.keySet().iterator().next());
        }
    }
}
