package dev.tactus;

/**
 * Hears how each period of a {@link Repetition} went. Calls come one at a time, on threads of the SDK, and do not delay
 * runs until 1,024 are waiting. What one throws goes to its thread's handler of uncaught exceptions.
 */
@FunctionalInterface
public interface RunListener {
    /** A period has had no commit that was acknowledged within its deadline. */
    void onMiss(Miss miss);

    /** A run has committed. If its acknowledgement was late, {@link #onMiss} follows. */
    default void onCommit(Completion completion) {}
}
