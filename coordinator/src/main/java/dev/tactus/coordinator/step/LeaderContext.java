package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One transaction of a tree as a run of steps sees it: reads and writes of single keys, each of which
 * either happens whole or returns null or false and has the run resumed.
 */
final class LeaderContext {
    private static final int READS_AT_ONCE = 32;

    private final RootTransaction transaction;
    private final TransactionNode node;
    private final Runnable resume;
    private final Map<KeyRead, KeyValue> fetched = new HashMap<>(4);
    private int fetching;

    LeaderContext(RootTransaction transaction, TransactionNode node, Runnable resume) {
        this.transaction = transaction;
        this.node = node;
        this.resume = resume;
    }

    RootTransaction transaction() {
        return transaction;
    }

    TransactionNode node() {
        return node;
    }

    void resume() {
        resume.run();
    }

    Runnable resumer() {
        return resume;
    }

    /**
     * Reads a key.
     *
     * @param ahead the steps that follow: the reads that lead them share this one's round trip
     */
    @Nullable
    KeyValue read(ByteKey key, boolean forUpdate, List<Step> ahead) throws Refusal {
        TransactionNode.VisibleWrite seen = node.visibleWrite(key);
        KeyValue committed = KeyValue.getDefaultInstance();
        if (seen.source() == TransactionNode.COMMITTED_STATE) {
            committed = committed(new KeyRead("", key, forUpdate), ahead);
            if (committed == null) {
                return null;
            }
        }
        if (!node.read(key, forUpdate, seen.source(), resume)) {
            return null;
        }
        if (seen.effect() == null) {
            return committed;
        }
        Value value = seen.effect().on(committed.hasValue() ? committed.getValue() : null);
        return value == null
                ? KeyValue.getDefaultInstance()
                : KeyValue.newBuilder().setValue(value).build();
    }

    /** Reads a key of another space, as {@link #read} does. */
    @Nullable
    KeyValue readOther(String space, ByteKey key, List<Step> ahead) {
        return committed(new KeyRead(space, key, false), ahead);
    }

    boolean write(ByteKey key, WriteEffect effect) throws Refusal {
        boolean written = node.write(key, effect, resume);
        if (written && !effect.relative()) {
            transaction.claims().wrote(node, key);
        }
        return written;
    }

    private @Nullable KeyValue committed(KeyRead wanted, List<Step> ahead) {
        if (fetching > 0) {
            return null;
        }
        KeyValue found = fetched.get(wanted);
        if (found == null) {
            fetch(wanted, ahead);
        }
        return found;
    }

    private void fetch(KeyRead first, List<Step> ahead) {
        Set<KeyRead> all = new LinkedHashSet<>(List.of(first));
        // Values may be large, so children that run at once share the allowance.
        int extra = (READS_AT_ONCE - 1) / (1 + node.tree().openChildren() - node.depth());
        for (KeyRead read : KeyRead.leading(ahead, extra)) {
            if (transaction.options().isOther(read.space())) {
                all.add(new KeyRead(read.space(), read.key(), false));
            } else if (node.visibleWrite(read.key()).source() == TransactionNode.COMMITTED_STATE) {
                all.add(new KeyRead("", read.key(), read.forUpdate()));
            }
        }
        fetched.clear();
        fetching = all.size();
        all.forEach(wanted -> transaction
                .sources()
                .of(wanted.space())
                .read(node, wanted.key(), wanted.forUpdate(), found -> {
                    fetched.put(wanted, found);
                    if (--fetching == 0) {
                        resume.run();
                    }
                }));
    }
}
