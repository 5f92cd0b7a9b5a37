package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.Counters;
import dev.tactus.coordinator.tree.Effect;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.coordinator.tree.Values;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Add;
import dev.tactus.v1.Reason;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An {@code add} step: a delta where that is sure to hold, and otherwise a read and a write. */
final class Adding implements Operation {
    private final Workspace workspace;
    private final Add add;
    private final Key key;
    private final long min;
    private @Nullable Tally needed;

    Adding(Workspace workspace, Add add) {
        this.workspace = workspace;
        this.add = add;
        this.key = Key.of(add.getKey());
        this.min = add.hasMin() ? add.getMin() : Long.MIN_VALUE;
    }

    @Override
    public @Nullable StepResult attempt() throws Refusal {
        if (workspace.node().look(key).source() != Node.COMMITTED_STATE) {
            return readAndSet();
        }
        Counters counters = workspace.transaction().counters();
        if (needed == null) {
            needed = counters.count(key, add.getDelta(), min);
        }
        return switch (counters.judge(key, needed, workspace.resumer())) {
            case FREE -> workspace.write(key, Effect.add(add.getDelta())) ? Results.ADD : null;
            case MUST_READ -> readAndSet();
            case WAIT -> null;
        };
    }

    private @Nullable StepResult readAndSet() throws Refusal {
        KeyValue found = workspace.read(key, true, List.of());
        if (found == null) {
            return null;
        }
        if (found.hasValue() && !found.getValue().hasNumber()) {
            throw new Refusal(
                    Reason.REASON_WRONG_TYPE,
                    key + " is " + Values.describe(found.getValue()) + ", and only a number can be added to");
        }
        long before = found.getValue().getNumber();
        String change = key + " is " + before + ", and adding " + add.getDelta();
        long after;
        try {
            after = Math.addExact(before, add.getDelta());
        } catch (ArithmeticException overflow) {
            throw new Refusal(Reason.REASON_OVERFLOW, change + " would overflow 64 bits");
        }
        if (after < min) {
            throw new Refusal(Reason.REASON_BOUND_FAILED, change + " would leave it below the min of " + min);
        }
        return workspace.write(
                        key, Effect.set(Value.newBuilder().setNumber(after).build()))
                ? Results.ADD
                : null;
    }
}
