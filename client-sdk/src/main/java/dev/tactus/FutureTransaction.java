package dev.tactus;

import dev.tactus.internal.step.Query;
import dev.tactus.internal.transaction.FutureRunner;
import dev.tactus.internal.transaction.Scope;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The implementation of {@link AsyncTransaction}, as a view of one scope. */
final class FutureTransaction extends FutureReader implements AsyncTransaction, ScopedWrites {
    private FutureTransaction(Scope scope) {
        super(scope, "");
    }

    static <T extends @Nullable Object> Function<Scope, CompletionStage<T>> adapt(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return scope -> function.apply(new FutureTransaction(scope));
    }

    @Override
    public Scope scope() {
        return scope;
    }

    @Override
    public CompletableFuture<Optional<Value>> getForUpdate(String key) {
        return read(Query.forUpdate(key));
    }

    @Override
    public CompletableFuture<List<Optional<Value>>> getAllForUpdate(String... keys) {
        return read(Query.valuesForUpdate(keys));
    }

    @Override
    public <T> CompletableFuture<List<Optional<T>>> getAllForUpdate(List<Key<T>> keys) {
        return read(Query.typedForUpdate(keys));
    }

    @Override
    public CompletableFuture<Optional<Value>> dequeue(String queue) {
        return read(Query.dequeue(queue));
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> child(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>child(scope, null, adapt(function));
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> child(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>child(scope, Options.ofChild(options), adapt(function));
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> fork(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>fork(scope, null, adapt(function));
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> fork(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>fork(scope, Options.ofChild(options), adapt(function));
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> firstOf(
            List<? extends Function<? super AsyncTransaction, ? extends CompletionStage<T>>> alternatives) {
        var copy = List.copyOf(alternatives);
        return FutureRunner.<T>firstOf(scope, copy.size(), index -> adapt(copy.get(index)));
    }
}
