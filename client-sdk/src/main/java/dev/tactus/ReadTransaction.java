package dev.tactus;

import java.time.Duration;

/** Reads one consistent state of a space. Any thread may use it until the function that was given it returns. */
public sealed interface ReadTransaction extends SpaceReader permits Transaction, ReadOnlyTransaction {
    /**
     * Reads another space, which this one must list under {@code reads}. A root and all its children see one state of
     * that space, which may be a little old. Such reads wait for no transaction, and abort none.
     */
    SpaceReader space(String name);

    /**
     * A handle with which another process can {@linkplain Tactus#join(TransactionHandle, java.util.function.Function)
     * join} this transaction or child. A child that joins comes after all that was done here before this call.
     */
    TransactionHandle handle();

    /** The time until the deadline of this transaction or child; zero once it has passed. */
    Duration remaining();

    /**
     * Runs an action once, on a thread of the SDK, as soon as this try at the transaction or child is known to have
     * failed. It does not run if the try commits, or rolls itself back.
     */
    void onCancel(Runnable action);
}
