package dev.tactus.internal.step;

import dev.tactus.v1.Step;

/** What the SDK must know of a step in order to commit, fail and record its transaction. */
public enum StepEffect {
    READ,
    /** Returns a result, and changes data too. */
    READ_WRITE,
    BLIND_WRITE,
    /** A write that nobody waits for, but which fails on a value of the wrong type or on an overflow. */
    FALLIBLE_WRITE,
    /** Fails its transaction or child unless it holds. */
    CONDITION,
    /** Both a fallible write and a condition. */
    CONDITIONAL_WRITE,
    /** Shapes the transaction's tree, and touches no data. */
    CONTROL;

    public static StepEffect of(Step step) {
        return switch (step.getKindCase()) {
            case GET, SCAN, HISTORY -> READ;
            case DEQUEUE -> READ_WRITE;
            case PUT, DELETE, ENQUEUE -> BLIND_WRITE;
            case ADD -> step.getAdd().hasMin() ? CONDITIONAL_WRITE : FALLIBLE_WRITE;
            case CHECK -> CONDITION;
            case BEGIN_CHILD, END_CHILD, SHARE, ABORT -> CONTROL;
            case CHILD, PARALLEL, KIND_NOT_SET -> throw new IllegalArgumentException("the SDK sends no such step");
        };
    }

    public boolean writes() {
        return this == READ_WRITE || this == BLIND_WRITE || isFallibleWrite();
    }

    public boolean isFallibleWrite() {
        return this == FALLIBLE_WRITE || this == CONDITIONAL_WRITE;
    }

    public boolean isCondition() {
        return this == CONDITION || this == CONDITIONAL_WRITE;
    }
}
