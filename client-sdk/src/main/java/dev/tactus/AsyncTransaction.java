package dev.tactus;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A {@link Transaction} that never blocks. */
public sealed interface AsyncTransaction extends AsyncReadTransaction, Writes permits FutureTransaction {
    /** As {@link Transaction#getForUpdate(String)}. */
    CompletableFuture<Optional<Value>> getForUpdate(String key);

    /** As {@link #getForUpdate(String)}, for a typed key. */
    default <T> CompletableFuture<Optional<T>> getForUpdate(Key<T> key) {
        return getForUpdate(key.name()).thenApply(value -> value.map(key::decode));
    }

    /** As {@link Transaction#getAllForUpdate(String...)}. */
    CompletableFuture<List<Optional<Value>>> getAllForUpdate(String... keys);

    /** As {@link Transaction#getAllForUpdate(List)}. */
    <T> CompletableFuture<List<Optional<T>>> getAllForUpdate(List<Key<T>> keys);

    /** As {@link Transaction#dequeue(String)}. */
    CompletableFuture<Optional<Value>> dequeue(String queue);

    /** As {@link #dequeue(String)}, for a typed queue. */
    default <T> CompletableFuture<Optional<T>> dequeue(Key<T> queue) {
        return dequeue(queue.name()).thenApply(item -> item.map(queue::decode));
    }

    /** As {@link Transaction#fork(Function)}. The future completes as {@link Fork#join} would. */
    <T extends @Nullable Object> CompletableFuture<T> fork(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function);

    /** As {@link Transaction#child(Function)}. This transaction can be used again once the returned future has completed. */
    <T extends @Nullable Object> CompletableFuture<T> child(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function);

    /** As {@link Transaction#fork(Options, Function)}. */
    <T extends @Nullable Object> CompletableFuture<T> fork(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function);

    /** As {@link Transaction#child(Options, Function)}. At its deadline the child fails, even if its stage is not done. */
    <T extends @Nullable Object> CompletableFuture<T> child(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function);

    /** As {@link Transaction#firstOf(List)}. */
    <T extends @Nullable Object> CompletableFuture<T> firstOf(
            List<? extends Function<? super AsyncTransaction, ? extends CompletionStage<T>>> alternatives);

    /** The same as {@link #firstOf(List)}, with two alternatives. */
    default <T extends @Nullable Object> CompletableFuture<T> firstOf(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> first,
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> second) {
        return firstOf(List.<Function<? super AsyncTransaction, ? extends CompletionStage<T>>>of(first, second));
    }

    /** The same as {@link #firstOf(List)}, with three alternatives. */
    default <T extends @Nullable Object> CompletableFuture<T> firstOf(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> first,
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> second,
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> third) {
        return firstOf(List.<Function<? super AsyncTransaction, ? extends CompletionStage<T>>>of(first, second, third));
    }
}
