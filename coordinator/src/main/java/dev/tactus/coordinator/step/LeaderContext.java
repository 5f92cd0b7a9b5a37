package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Failure;
import dev.tactus.v1.History;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A root or a child at the leader, as steps use it. A read or a write either happens whole, or returns null or false
 * and has the interpreter resumed when it is worth another try.
 */
public final class LeaderContext implements StepContext {
    private static final int READS_AT_ONCE = 32;

    final RootTransaction transaction;
    public final TransactionNode node;
    private final Map<KeyRead, KeyValue> fetched = new HashMap<>(4);
    private Runnable resume = () -> {};
    private int fetching;

    public LeaderContext(RootTransaction transaction, TransactionNode node) {
        this.transaction = transaction;
        this.node = node;
    }

    Runnable resumer() {
        return resume;
    }

    @Override
    public @Nullable KeyValue read(KeyRead read, List<Step> ahead) throws Refusal {
        if (transaction.options().isOther(read.space())) {
            return committed(normalized(read), ahead);
        }
        TransactionNode.VisibleWrite visible = node.visibleWrite(read.key());
        KeyValue committed = visible.source() == TransactionNode.COMMITTED_STATE
                ? committed(normalized(read), ahead)
                : KeyValue.getDefaultInstance();
        if (committed == null || !node.read(read.key(), read.forUpdate(), visible.source(), resume)) {
            return null;
        }
        if (visible.effect() == null) {
            return committed;
        }
        Value value = visible.effect().on(committed.hasValue() ? committed.getValue() : null);
        return value == null
                ? KeyValue.getDefaultInstance()
                : KeyValue.newBuilder().setValue(value).build();
    }

    boolean write(ByteKey key, WriteEffect effect) throws Refusal {
        boolean written = node.write(key, effect, resume);
        if (written && !effect.relative()) {
            transaction.claims.wrote(node, key);
        }
        return written;
    }

    /** The operation of a step that only writes one key. */
    Operation writing(ByteKey key, WriteEffect effect, StepResult result) {
        return () -> write(key, effect) ? result : null;
    }

    @Override
    public Operation scan(Scan scan) {
        return RangeScanner.of(this, scan);
    }

    @Override
    public StepResult history(History history) {
        throw new IllegalStateException("a history step was permitted at the leader");
    }

    @Override
    public String share() {
        return transaction.services.table().handles.share(transaction, node);
    }

    @Override
    public LeaderContext atLeader() {
        return this;
    }

    @Override
    public int depth() {
        return node.depth();
    }

    @Override
    public StepContext beginChild(long deadline, boolean spansRequests) throws Refusal {
        return new LeaderContext(transaction, node.beginChild(deadline));
    }

    @Override
    public StepContext parent() {
        return new LeaderContext(transaction, node.parent());
    }

    @Override
    public long deadlineIn(com.google.protobuf.Duration timeout) {
        return node.tree().deadlineIn(timeout);
    }

    @Override
    public boolean commit() {
        return node.commit();
    }

    @Override
    public void rollBack() {
        node.rollBack();
    }

    @Override
    public void abortOrphan() {
        node.abort(TransactionTree.ORPHANED);
    }

    @Override
    public boolean open() {
        return node.open();
    }

    @Override
    public @Nullable Failure failure() {
        return node.failure();
    }

    @Override
    public int openChildrenInTree() {
        return node.tree().openChildren();
    }

    @Override
    public void attach(Runnable task) {
        resume = task;
        node.onAbort(task);
    }

    @Override
    public void detach() {
        node.onAbort(null);
    }

    @Override
    public boolean ready() {
        return transaction.ready(resume);
    }

    @Override
    public boolean yieldsLoop() {
        return node.tree().yieldsLoop(resume);
    }

    @Override
    public boolean writesClaimed(int upToDepth) {
        return transaction.claims.allClaimed(node, upToDepth, resume);
    }

    /** A step may name the root's own space or leave it out, and the two must be the same key of {@link #fetched}. */
    private KeyRead normalized(KeyRead read) {
        return transaction.options().isOther(read.space())
                ? new KeyRead(read.space(), read.key(), false)
                : new KeyRead("", read.key(), read.forUpdate());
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
        // Values may be large, so children that run at the same time share one allowance of reads.
        int extra = (READS_AT_ONCE - 1) / (1 + node.tree().openChildren() - node.depth());
        for (KeyRead read : StepDefinition.leadingReads(ahead, extra)) {
            if (transaction.options().isOther(read.space())
                    || node.visibleWrite(read.key()).source() == TransactionNode.COMMITTED_STATE) {
                all.add(normalized(read));
            }
        }
        fetched.clear();
        fetching = all.size();
        for (KeyRead wanted : all) {
            transaction.source(wanted.space()).read(node, wanted.key(), wanted.forUpdate(), found -> {
                fetched.put(wanted, found);
                if (--fetching == 0) {
                    resume.run();
                }
            });
        }
    }
}
