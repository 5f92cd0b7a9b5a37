package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.StepResult;

/** Reads one key. */
record GetStep(Get get) implements StepDefinition {
    @Override
    public void check(RequestCheck check) throws Refusal {
        RequestCheck.key(get, get.getKey());
        if (check.readOnly() && get.getForUpdate()) {
            throw Refusal.malformed("a read-only transaction cannot read for update");
        }
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.readsKey(get.getSpace(), get.getKey(), get.getForUpdate());
    }

    @Override
    public KeyRead keyRead() {
        return new KeyRead(get.getSpace(), ByteKey.of(get.getKey()), get.getForUpdate());
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        KeyRead read = keyRead();
        return () -> {
            KeyValue found = interpreter.context().read(read, interpreter.stepsAhead());
            if (found == null) {
                return null;
            }
            GetResult.Builder result = GetResult.newBuilder();
            return StepResult.newBuilder()
                    .setGet(found.hasValue() ? result.setValue(found.getValue()) : result)
                    .build();
        };
    }
}
