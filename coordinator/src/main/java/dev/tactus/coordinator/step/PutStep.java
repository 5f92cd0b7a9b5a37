package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Put;
import dev.tactus.v1.StepResult;

/** Sets one key. */
record PutStep(Put put) implements StepDefinition {
    private static final StepResult RESULT =
            StepResult.newBuilder().setPut(Operation.DONE).build();

    @Override
    public void check(RequestCheck check) throws Refusal {
        check.write(put, put.getKey());
        RequestCheck.value(put.getValue());
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.writes(put.getKey());
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        LeaderContext context = interpreter.context().atLeader();
        return context.writing(ByteKey.of(put.getKey()), WriteEffect.set(put.getValue()), RESULT);
    }
}
