package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.v1.Failure;
import dev.tactus.v1.StepResult;
import java.util.List;

/** How a run of steps ended. Unless the system aborted it, its transaction is still open, for the caller to end. */
public sealed interface StepsOutcome {
    /** Every step ran, or the request stopped where a child that spans requests ended. */
    record Ran(List<StepResult> results, TransactionNode innermost) implements StepsOutcome {}

    /** An {@code abort} step asks for a rollback. */
    record RolledBack(List<StepResult> results) implements StepsOutcome {}

    /** A step failed, or the system aborted the transaction. */
    record Failed(List<StepResult> results, Failure failure) implements StepsOutcome {}
}
