package dev.tactus;

import dev.tactus.internal.environment.Environment;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The async form: it completes the application's futures as callbacks. */
final class FutureTransaction extends ScopedWrites implements AsyncTransaction {
    private final Environment environment;
    private final Reader reader;
    private final FutureSpaceReader own;

    FutureTransaction(Environment environment, Scope scope) {
        super(scope);
        this.environment = environment;
        this.reader = new Reader(environment, scope);
        this.own = new FutureSpaceReader(scope, "");
    }

    @Override
    public AsyncSpaceReader space(String name) {
        return reader.space(name);
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> child(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return new FutureRunner<T>(environment, child -> function.apply(new FutureTransaction(environment, child)))
                .asChildOf(scope, null);
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> fork(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return new FutureRunner<T>(environment, child -> function.apply(new FutureTransaction(environment, child)))
                .asForkOf(scope, null);
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> child(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return new FutureRunner<T>(environment, child -> function.apply(new FutureTransaction(environment, child)))
                .asChildOf(scope, options);
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> fork(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return new FutureRunner<T>(environment, child -> function.apply(new FutureTransaction(environment, child)))
                .asForkOf(scope, options);
    }

    @Override
    public CompletableFuture<TransactionHandle> handle() {
        return reader.handle();
    }

    @Override
    public Duration remaining() {
        return scope.remaining();
    }

    @Override
    public void onCancel(Runnable action) {
        scope.onCancel(action);
    }

    @Override
    public CompletableFuture<Optional<Value>> getForUpdate(String key) {
        return own.read(Query.forUpdate(key));
    }

    @Override
    public CompletableFuture<List<Optional<Value>>> getAllForUpdate(String... keys) {
        return own.read(Query.valuesForUpdate(keys));
    }

    @Override
    public <T> CompletableFuture<List<Optional<T>>> getAllForUpdate(List<Key<T>> keys) {
        return own.read(Query.typedForUpdate(keys));
    }

    @Override
    public CompletableFuture<Optional<Value>> dequeue(String queue) {
        return own.read(Query.dequeue(queue));
    }

    @Override
    public <T extends @Nullable Object> CompletableFuture<T> firstOf(
            List<? extends Function<? super AsyncTransaction, ? extends CompletionStage<T>>> alternatives) {
        CompletableFuture<T> result = new CompletableFuture<>();
        tryNext(
                new Alternatives(scope, alternatives.size()),
                List.copyOf(alternatives).iterator(),
                result);
        return result;
    }

    private <T extends @Nullable Object> void tryNext(
            Alternatives search,
            Iterator<? extends Function<? super AsyncTransaction, ? extends CompletionStage<T>>> rest,
            CompletableFuture<T> result) {
        Futures.whenDone(this.<T>child(rest.next()), (value, failure) -> {
            if (failure == null) {
                result.complete(value);
            } else if (search.goesOnAfter(failure)) {
                Futures.guard(result, () -> tryNext(search, rest, result));
            } else {
                result.completeExceptionally(failure);
            }
        });
    }

    @Override
    public CompletableFuture<List<Optional<Value>>> getAll(String... keys) {
        return reader.getAll(keys);
    }

    @Override
    public <T> CompletableFuture<List<Optional<T>>> getAll(List<Key<T>> keys) {
        return reader.getAll(keys);
    }

    @Override
    public CompletableFuture<Page> scan(Scan scan) {
        return reader.scan(scan);
    }

    @Override
    public CompletableFuture<Void> forEach(Scan scan, Consumer<? super Entry> action) {
        return reader.forEach(scan, action);
    }

    record Reader(Environment environment, Scope scope) implements AsyncReadOnlyTransaction {
        @Override
        public CompletableFuture<Instant> snapshotTime() {
            return Futures.handOver(environment, scope.attempt.snapshotTime(scope), time -> time);
        }

        @Override
        public <T extends @Nullable Object> CompletableFuture<T> fork(
                Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
            return new FutureRunner<T>(environment, child -> function.apply(new Reader(environment, child)))
                    .asForkOf(scope, null);
        }

        @Override
        public <T extends @Nullable Object> CompletableFuture<T> fork(
                Options options, Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
            return new FutureRunner<T>(environment, child -> function.apply(new Reader(environment, child)))
                    .asForkOf(scope, options);
        }

        @Override
        public CompletableFuture<TransactionHandle> handle() {
            return Futures.handOver(environment, scope.share(), handle -> handle);
        }

        @Override
        public Duration remaining() {
            return scope.remaining();
        }

        @Override
        public void onCancel(Runnable action) {
            scope.onCancel(action);
        }

        @Override
        public CompletableFuture<List<Optional<Value>>> getAll(String... keys) {
            return own().getAll(keys);
        }

        @Override
        public <T> CompletableFuture<List<Optional<T>>> getAll(List<Key<T>> keys) {
            return own().getAll(keys);
        }

        @Override
        public CompletableFuture<Page> scan(Scan scan) {
            return own().scan(scan);
        }

        @Override
        public CompletableFuture<Void> forEach(Scan scan, Consumer<? super Entry> action) {
            return own().forEach(scan, action);
        }

        @Override
        public AsyncSpaceReader space(String name) {
            return new FutureSpaceReader(scope, Utf8.space(name));
        }

        private FutureSpaceReader own() {
            return new FutureSpaceReader(scope, "");
        }
    }
}
