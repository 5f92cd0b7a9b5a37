package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Values;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Check;
import dev.tactus.v1.Reason;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import org.jspecify.annotations.Nullable;

/** Reads one key, and fails unless it is as expected. */
record CheckStep(Check expected) implements StepDefinition {
    private static final StepResult RESULT =
            StepResult.newBuilder().setCheck(Operation.DONE).build();

    @Override
    public void check(RequestCheck check) throws Refusal {
        RequestCheck.key(expected, expected.getKey());
        if (expected.hasEquals()) {
            RequestCheck.value(expected.getEquals());
        } else if (!expected.hasAbsent()) {
            throw Refusal.malformed("set equals or absent");
        }
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.readsKey("", expected.getKey(), false);
    }

    @Override
    public KeyRead keyRead() {
        return new KeyRead("", ByteKey.of(expected.getKey()), false);
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        KeyRead read = keyRead();
        return () -> {
            KeyValue found = interpreter.context().read(read, interpreter.stepsAhead());
            return found == null ? null : compare(read.key(), found.hasValue() ? found.getValue() : null);
        };
    }

    private StepResult compare(ByteKey key, @Nullable Value value) throws Refusal {
        if (expected.hasEquals() ? expected.getEquals().equals(value) : expected.getAbsent() == (value == null)) {
            return RESULT;
        }
        String wanted = expected.hasEquals()
                ? Values.describe(expected.getEquals())
                : expected.getAbsent() ? "absent" : "present";
        throw new Refusal(
                Reason.REASON_CHECK_FAILED,
                key + " is " + Values.describe(value) + ", but was expected to be " + wanted);
    }
}
