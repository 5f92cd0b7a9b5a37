package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.access.EscrowCounters;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Values;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Add;
import dev.tactus.v1.Reason;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An {@code add} step: a delta where that is sure to hold, and otherwise a read and a write. */
final class AddOperation implements Operation {
    private final LeaderContext context;
    private final Add add;
    private final ByteKey key;
    private final long min;
    private @Nullable EscrowTally needed;

    AddOperation(LeaderContext context, Add add) {
        this.context = context;
        this.add = add;
        this.key = ByteKey.of(add.getKey());
        this.min = add.hasMin() ? add.getMin() : Long.MIN_VALUE;
    }

    @Override
    public @Nullable StepResult attempt() throws Refusal {
        if (context.node().visibleWrite(key).source() != TransactionNode.COMMITTED_STATE) {
            return readAndSet();
        }
        EscrowCounters counters = context.transaction().counters();
        if (needed == null) {
            needed = counters.count(key, add.getDelta(), min);
        }
        return switch (counters.judge(key, needed, context.resumer())) {
            case FREE -> context.write(key, WriteEffect.add(add.getDelta())) ? Results.ADD : null;
            case MUST_READ -> readAndSet();
            case WAIT -> null;
        };
    }

    private @Nullable StepResult readAndSet() throws Refusal {
        KeyValue found = context.read(key, true, List.of());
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
        return context.write(
                        key, WriteEffect.set(Value.newBuilder().setNumber(after).build()))
                ? Results.ADD
                : null;
    }
}
