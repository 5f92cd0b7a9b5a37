package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Values;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Check;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.List;

/** The steps that read or write one key, and keep no state while they wait. */
final class KeySteps {
    private KeySteps() {}

    static Operation get(LeaderContext context, Get get, List<Step> ahead) {
        ByteKey key = ByteKey.of(get.getKey());
        return () -> {
            KeyValue found = context.transaction().options().isOther(get.getSpace())
                    ? context.readOther(get.getSpace(), key, ahead)
                    : context.read(key, get.getForUpdate(), ahead);
            return found == null ? null : got(found);
        };
    }

    static Operation check(LeaderContext context, Check check, List<Step> ahead) {
        ByteKey key = ByteKey.of(check.getKey());
        return () -> {
            KeyValue found = context.read(key, false, ahead);
            if (found == null) {
                return null;
            }
            return verify(check, found);
        };
    }

    /** The result of a {@code check}, given what its key holds. */
    static StepResult verify(Check check, KeyValue found) throws Refusal {
        Value value = found.hasValue() ? found.getValue() : null;
        if (check.hasEquals() ? !check.getEquals().equals(value) : check.getAbsent() != (value == null)) {
            String expected =
                    check.hasEquals() ? Values.describe(check.getEquals()) : check.getAbsent() ? "absent" : "present";
            throw new Refusal(
                    Reason.REASON_CHECK_FAILED,
                    ByteKey.of(check.getKey()) + " is " + Values.describe(value) + ", but was expected to be "
                            + expected);
        }
        return Results.CHECK;
    }

    static StepResult got(KeyValue found) {
        GetResult.Builder result = GetResult.newBuilder();
        return StepResult.newBuilder()
                .setGet(found.hasValue() ? result.setValue(found.getValue()) : result)
                .build();
    }

    static Operation write(LeaderContext context, ByteKey key, WriteEffect effect, StepResult result) {
        return () -> context.write(key, effect) ? result : null;
    }
}
