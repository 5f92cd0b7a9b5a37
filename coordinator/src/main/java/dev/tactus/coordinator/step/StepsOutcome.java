package dev.tactus.coordinator.step;

import dev.tactus.v1.Failure;
import dev.tactus.v1.StepResult;
import java.util.List;

/** How a list of steps ended. Unless the system aborted their transaction, it is still open, for the caller to end. */
public sealed interface StepsOutcome {
    List<StepResult> results();

    /** Every step ran, or the request stopped where a child that spans requests failed. */
    record Ran(List<StepResult> results, StepContext innermost) implements StepsOutcome {}

    /** An {@code abort} step asks for a rollback. */
    record RolledBack(List<StepResult> results) implements StepsOutcome {}

    /** A step failed, or the system aborted the transaction. */
    record Failed(List<StepResult> results, Failure failure) implements StepsOutcome {}
}
