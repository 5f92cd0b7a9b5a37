package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Done;
import dev.tactus.v1.StepResult;
import org.jspecify.annotations.Nullable;

/** One step that is running. */
public interface Operation {
    /** The result of every step that has nothing to report. */
    Done DONE = Done.getDefaultInstance();

    /**
     * Takes the step as far as it can go. It may be called again at any time, so whatever changes the transaction must
     * happen within one call.
     *
     * @return null if it must wait, in which case it has arranged for the interpreter to be resumed
     */
    @Nullable
    StepResult attempt() throws Refusal;

    /** Whether the step, now that it has ended, rolls back the transaction that it is in. */
    default boolean rollsBack() {
        return false;
    }
}
