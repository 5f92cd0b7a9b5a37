package dev.tactus;

/** How a commit ended, for good. */
public enum Outcome {
    /** It took effect, once. */
    COMMITTED,
    /** It had no effect, and never will. */
    ABORTED
}
