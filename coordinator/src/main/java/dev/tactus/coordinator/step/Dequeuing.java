package dev.tactus.coordinator.step;

import dev.tactus.coordinator.transaction.Transaction;
import dev.tactus.coordinator.tree.Effect;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.v1.Dequeue;
import dev.tactus.v1.DequeueResult;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A {@code dequeue} step (Beeri and others, 9.3). It reads and deletes one item, so two dequeues that
 * are given different items do not conflict. Only when the owner has none to give does it read the whole
 * queue: to find an item of its own tree, or to establish that the queue is empty.
 */
final class Dequeuing implements Operation {
    private final Workspace workspace;
    private final Key queue;
    private boolean picking;
    private @Nullable Scanner scanner;
    private Map.@Nullable Entry<Key, Value> item;

    Dequeuing(Workspace workspace, Dequeue dequeue) {
        this.workspace = workspace;
        this.queue = Key.queue(dequeue.getQueue());
    }

    @Override
    public @Nullable StepResult attempt() throws Refusal {
        if (item == null && scanner != null) {
            if (!scanner.attempt()) {
                return null;
            }
            if (scanner.entries().isEmpty()) {
                return StepResult.newBuilder()
                        .setDequeue(DequeueResult.getDefaultInstance())
                        .build();
            }
            item = scanner.entries().get(0);
        }
        if (item == null) {
            pick();
            return null;
        }
        return take(item.getKey(), item.getValue());
    }

    private Scanner wholeQueue() {
        return new Scanner(workspace, "", KeyRange.prefix(queue), 1, false);
    }

    /** No other root can touch a run's queue, so it has no need of an owner's choice. */
    private void pick() {
        if (workspace.transaction().terms().run() != null) {
            scanner = wholeQueue();
            workspace.resume();
        } else if (!picking) {
            picking = true;
            workspace.transaction().reader().pick(workspace.node(), queue, picked -> {
                picking = false;
                if (picked.hasValue()) {
                    item = Map.entry(Key.of(picked.getKey()), picked.getValue());
                } else {
                    scanner = wholeQueue();
                }
                workspace.resume();
            });
        }
    }

    private @Nullable StepResult take(Key key, Value value) throws Refusal {
        Transaction transaction = workspace.transaction();
        Node.Seen seen = workspace.node().look(key);
        if (Effect.DELETED.equals(seen.effect())) {
            item = null;
            scanner = null;
            pick();
            return null;
        }
        if (seen.effect() == null
                && transaction.contacts().method().validates()
                && !transaction.reader().picked(key)) {
            // It is in the snapshot, yet was not offered: a sibling is in line for it, or another root has taken it.
            if (transaction.reader().picking(queue)) {
                transaction.tree().await(workspace.resumer());
            } else {
                transaction.contacts().conflict(key);
            }
            return null;
        }
        boolean taken = workspace.node().read(key, true, seen.source(), workspace.resumer())
                && workspace.write(key, Effect.DELETED);
        return taken
                ? StepResult.newBuilder()
                        .setDequeue(DequeueResult.newBuilder().setValue(value))
                        .build()
                : null;
    }
}
