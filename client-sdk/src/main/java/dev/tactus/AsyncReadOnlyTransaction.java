package dev.tactus;

import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A {@link ReadOnlyTransaction} that never blocks. */
public sealed interface AsyncReadOnlyTransaction extends AsyncReadTransaction permits FutureReader.ReadOnlyForm {
    /** As {@link ReadOnlyTransaction#snapshotTime}. */
    CompletableFuture<Instant> snapshotTime();

    /** As {@link AsyncTransaction#fork(Function)}. The child reads the same state as this transaction. */
    <T extends @Nullable Object> CompletableFuture<T> fork(
            Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function);

    /** As {@link Transaction#fork(Options, Function)}. */
    <T extends @Nullable Object> CompletableFuture<T> fork(
            Options options, Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function);
}
