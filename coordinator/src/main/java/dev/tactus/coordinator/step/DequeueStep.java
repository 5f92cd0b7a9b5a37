package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Dequeue;

/** Takes an item from a queue. */
record DequeueStep(Dequeue dequeue) implements StepDefinition {
    @Override
    public void check(RequestCheck check) throws Refusal {
        check.writeQueue(dequeue, dequeue.getQueue());
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.writes(dequeue.getQueue());
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        return new DequeueOperation(interpreter.context().atLeader(), dequeue);
    }
}
