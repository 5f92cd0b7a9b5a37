package dev.tactus;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/**
 * A {@link ReadTransaction} that never blocks. It lasts until the stage that its function returned completes. Reads may
 * overlap, and run in the order of the calls.
 */
public sealed interface AsyncReadTransaction extends AsyncSpaceReader
        permits AsyncTransaction, AsyncReadOnlyTransaction {
    /** As {@link ReadTransaction#space}. */
    AsyncSpaceReader space(String name);

    /** As {@link ReadTransaction#handle}. */
    CompletableFuture<TransactionHandle> handle();

    /** As {@link ReadTransaction#remaining}. */
    Duration remaining();

    /** As {@link ReadTransaction#onCancel}. */
    void onCancel(Runnable action);
}
