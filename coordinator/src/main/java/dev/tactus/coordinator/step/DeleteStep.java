package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Delete;
import dev.tactus.v1.StepResult;

/** Deletes one key. */
record DeleteStep(Delete delete) implements StepDefinition {
    private static final StepResult RESULT =
            StepResult.newBuilder().setDelete(Operation.DONE).build();

    @Override
    public void check(RequestCheck check) throws Refusal {
        check.write(delete, delete.getKey());
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.writes(delete.getKey());
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        return interpreter.context().atLeader().writing(ByteKey.of(delete.getKey()), WriteEffect.DELETED, RESULT);
    }
}
