package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Enqueue;
import dev.tactus.v1.StepResult;

/** Adds an item to a queue, by writing a key that no item has had. So two enqueues never conflict. */
record EnqueueStep(Enqueue enqueue) implements StepDefinition {
    private static final StepResult RESULT =
            StepResult.newBuilder().setEnqueue(Operation.DONE).build();

    @Override
    public void check(RequestCheck check) throws Refusal {
        check.writeQueue(enqueue, enqueue.getQueue());
        RequestCheck.value(enqueue.getValue());
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.writes(enqueue.getQueue());
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        LeaderContext context = interpreter.context().atLeader();
        RootTransaction transaction = context.transaction;
        ByteKey queue = ByteKey.queue(enqueue.getQueue());
        ByteKey item = transaction.claims.newItem(queue);
        transaction.services.table().queueWaiters.uses(transaction, queue);
        // A dequeue that waits elsewhere in the tree looks again in a later task, by when the item is there.
        transaction.tree.wake();
        return context.writing(item, WriteEffect.set(enqueue.getValue()), RESULT);
    }
}
