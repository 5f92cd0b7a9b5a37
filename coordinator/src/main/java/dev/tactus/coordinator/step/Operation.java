package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.StepResult;
import org.jspecify.annotations.Nullable;

/** One step under way. */
interface Operation {
    /**
     * Takes the step as far as it can go. It may be called at any time, and the part that touches the
     * tree happens all at once.
     *
     * @return null if it must wait, having arranged for its execution to be resumed
     */
    @Nullable
    StepResult attempt() throws Refusal;

    /** Whether the step, having ended, rolls back the transaction that it is in. */
    default boolean rollsBack() {
        return false;
    }
}
