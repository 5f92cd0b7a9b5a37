package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.access.EscrowCounters;
import dev.tactus.coordinator.access.KeyRead;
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

/** Adds to a counter: as a delta where that is sure to stay within its bounds, and otherwise as a read and a write. */
final class AddStep implements StepDefinition {
    private static final StepResult RESULT =
            StepResult.newBuilder().setAdd(Operation.DONE).build();

    private final Add add;
    private final long min;

    /** What must be granted for this add to be a delta. Null until it has been counted. */
    private @Nullable EscrowTally needed;

    AddStep(Add add) {
        this.add = add;
        this.min = add.hasMin() ? add.getMin() : Long.MIN_VALUE;
    }

    @Override
    public void check(RequestCheck check) throws Refusal {
        check.write(add, add.getKey());
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.writes(add.getKey());
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        LeaderContext context = interpreter.context().atLeader();
        ByteKey key = ByteKey.of(add.getKey());
        return () -> attempt(context, key) ? RESULT : null;
    }

    private boolean attempt(LeaderContext context, ByteKey key) throws Refusal {
        if (context.node.visibleWrite(key).source() != TransactionNode.COMMITTED_STATE) {
            return readAndSet(context, key);
        }
        EscrowCounters counters = context.transaction.counters;
        if (needed == null) {
            needed = counters.count(key, add.getDelta(), min);
        }
        return switch (counters.plan(key, needed, context.resumer())) {
            case DELTA -> context.write(key, WriteEffect.add(add.getDelta()));
            case READ_AND_SET -> readAndSet(context, key);
            case WAIT -> false;
        };
    }

    private boolean readAndSet(LeaderContext context, ByteKey key) throws Refusal {
        KeyValue found = context.read(new KeyRead("", key, true), List.of());
        if (found == null) {
            return false;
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
                key, WriteEffect.set(Value.newBuilder().setNumber(after).build()));
    }
}
