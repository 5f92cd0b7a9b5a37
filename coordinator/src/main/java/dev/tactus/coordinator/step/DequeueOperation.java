package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.QueueSiblings;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.transaction.QueueWaiters;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.NoItem;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.v1.Dequeue;
import dev.tactus.v1.DequeueResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@code dequeue} step (Beeri and others, 9.3). It reads and deletes one item, so two dequeues that are given
 * different items do not conflict. While other transactions are taking every item, it waits for any item: one that is
 * handed back, arrives, or is enqueued in its own tree. Only when nobody is taking any does it read the whole queue, to
 * find an item of its own tree or to establish that the queue is empty.
 */
final class DequeueOperation implements Operation {
    private final LeaderContext context;
    private final RootTransaction transaction;
    private final ByteKey queue;
    private final QueueWaiters waiters;
    private boolean picking;

    /** The owner's latest answer, until it has been acted on. */
    private @Nullable NoItem noItem;

    private boolean blockedByOthers;
    private QueueWaiters.@Nullable Waiter waiter;
    private @Nullable RangeScanner scanner;
    private Map.@Nullable Entry<ByteKey, Value> item;

    DequeueOperation(LeaderContext context, Dequeue dequeue) {
        this.context = context;
        this.transaction = context.transaction;
        this.waiters = transaction.services.table().queueWaiters;
        this.queue = ByteKey.queue(dequeue.getQueue());
    }

    @Override
    public @Nullable StepResult attempt() throws Refusal {
        if (item == null && scanner == null && !picking) {
            seek();
        }
        if (item == null && scanner != null) {
            if (!scanner.attempt()) {
                return null;
            }
            if (scanner.entries.isEmpty()) {
                return result(DequeueResult.newBuilder());
            }
            item = scanner.entries.get(0);
        }
        return item == null ? null : take(item.getKey(), item.getValue());
    }

    /** A hard run has the queue to itself, so it need not ask an owner for an item. */
    private void seek() {
        NoItem answer = noItem;
        noItem = null;
        if (!transaction.rule().hasConcurrentRoots()) {
            readWholeQueue();
        } else if (answer != null) {
            consider(answer);
        } else if (waiter == null) {
            pick();
        } else if (!findInTree()) {
            goOnWaiting(waiter);
        }
    }

    private void pick() {
        picking = true;
        waiters.uses(transaction, queue);
        transaction.items.pick(context.node, queue, this::picked);
    }

    private void picked(OwnerReply reply) {
        picking = false;
        if (reply.getRead().hasValue()) {
            waiters.taken(transaction, queue);
            stopWaiting();
            item = Map.entry(
                    ByteKey.of(reply.getRead().getKey()), reply.getRead().getValue());
        } else {
            noItem = reply.getNoItem();
        }
        context.resumer().run();
    }

    private void consider(NoItem answer) {
        blockedByOthers |= answer.getBlockersCount() > 0;
        // A queue that was empty at the root's time is reported as empty. But after a wait, a newer item must not be
        // ignored.
        boolean arrived = blockedByOthers && !answer.getLaterItem().isEmpty();
        boolean blocked = answer.getBlockersCount() > 0
                || (!transaction.rule().validates() && QueueSiblings.seniorWrites(context.node, queue));
        if (!blocked && !arrived) {
            readWholeQueue();
        } else if (!findInTree()) {
            if (!arrived) {
                await(answer);
            } else if (transaction.items.advanceTime()) {
                pick();
            } else {
                if (waiter != null) {
                    waiter.keepTurn();
                }
                String message = ByteKey.of(answer.getLaterItem())
                        + " became free after this transaction had begun to read, so only a new attempt can take it;"
                        + " run it again";
                transaction.abort(Failures.of(Reason.REASON_CONFLICT, message));
            }
        }
    }

    private void await(NoItem answer) {
        if (waiter == null) {
            transaction.statistics().waited();
            waiter = waiters.join(transaction, context.node, queue, context.resumer());
        }
        transaction.items.forgetTime();
        waiter.blockedBy(answer.getBlockersList());
        goOnWaiting(waiter);
    }

    /** At its old time, a root would still find the items that it has waited for others to take. */
    private void goOnWaiting(QueueWaiters.Waiter waiting) {
        if (waiting.takeDue()) {
            transaction.items.advanceTime();
            pick();
        } else {
            transaction.tree.await(context.resumer());
        }
    }

    /** Finds an item that its tree has enqueued, or aborts a child that began too early to see one. Returns whether it did. */
    private boolean findInTree() {
        item = QueueSiblings.freeItem(context.node, queue);
        if (item != null) {
            stopWaiting();
        }
        return item != null || QueueSiblings.abortIfItemIsHidden(context.node, queue);
    }

    private void readWholeQueue() {
        stopWaiting();
        scanner = new RangeScanner(context, "", KeyRange.prefix(queue), 1, false);
    }

    private void stopWaiting() {
        if (waiter != null) {
            waiter.leave();
            waiter = null;
        }
    }

    private @Nullable StepResult take(ByteKey key, Value value) throws Refusal {
        TransactionNode.VisibleWrite seen = context.node.visibleWrite(key);
        if (WriteEffect.DELETED.equals(seen.effect())) {
            item = null;
            scanner = null;
            context.resumer().run();
            return null;
        }
        if (seen.effect() == null && transaction.rule().validates() && !transaction.items.picked(key)) {
            // The item is in the snapshot, but the owner did not offer it: a sibling is about to get it, or another
            // root has.
            if (transaction.items.picking(queue)) {
                transaction.tree.await(context.resumer());
            } else {
                transaction.participants.conflict(key);
            }
            return null;
        }
        boolean taken = context.node.read(key, true, seen.source(), context.resumer())
                && context.write(key, WriteEffect.DELETED);
        return taken ? result(DequeueResult.newBuilder().setValue(value)) : null;
    }

    private static StepResult result(DequeueResult.Builder dequeued) {
        return StepResult.newBuilder().setDequeue(dequeued).build();
    }
}
