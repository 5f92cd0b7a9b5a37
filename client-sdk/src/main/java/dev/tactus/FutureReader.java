package dev.tactus;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.step.Query;
import dev.tactus.internal.transaction.FutureRunner;
import dev.tactus.internal.transaction.Scope;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** As {@link BlockingReader}, for the async interfaces. It completes the application's futures off the loop. */
sealed class FutureReader implements AsyncSpaceReader permits FutureTransaction, FutureReader.ReadOnlyForm {
    final Scope scope;

    /** Empty for the transaction's own. */
    private final String space;

    FutureReader(Scope scope, String space) {
        this.scope = scope;
        this.space = space;
    }

    @Override
    public CompletableFuture<List<Optional<Value>>> getAll(String... keys) {
        return read(Query.values(space, keys));
    }

    @Override
    public <T> CompletableFuture<List<Optional<T>>> getAll(List<Key<T>> keys) {
        return read(Query.typed(space, keys));
    }

    @Override
    public CompletableFuture<Page> scan(Scan scan) {
        return read(Query.page(space, scan));
    }

    @Override
    public CompletableFuture<Void> forEach(Scan scan, Consumer<? super Entry> action) {
        CompletableFuture<Void> done = new CompletableFuture<>();
        visit(scan, action, done);
        return done;
    }

    <T> CompletableFuture<T> read(Query<T> query) {
        return Futures.handOver(scope.lane.environment, scope.read(query.steps()), query.decoder());
    }

    /** Composing one stage for each page would instead hold a chain of them as long as the scan. */
    private void visit(Scan scan, Consumer<? super Entry> action, CompletableFuture<Void> done) {
        Futures.whenDone(scan(scan), (page, failure) -> {
            if (failure != null) {
                done.completeExceptionally(failure);
                return;
            }
            Futures.guard(done, () -> {
                page.entries().forEach(action);
                page.next().ifPresentOrElse(next -> visit(next, action, done), () -> done.complete(null));
            });
        });
    }

    // The transactions that extend this class inherit these methods of AsyncReadTransaction.

    public AsyncSpaceReader space(String name) {
        return new FutureReader(scope, Utf8.space(name));
    }

    public CompletableFuture<TransactionHandle> handle() {
        return Futures.handOver(scope.lane.environment, scope.share(), TransactionHandle::new);
    }

    public Duration remaining() {
        return scope.remaining();
    }

    public void onCancel(Runnable action) {
        scope.onCancel(action);
    }

    static final class ReadOnlyForm extends FutureReader implements AsyncReadOnlyTransaction {
        private ReadOnlyForm(Scope scope) {
            super(scope, "");
        }

        static <T extends @Nullable Object> Function<Scope, CompletionStage<T>> adapt(
                Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
            return scope -> function.apply(new ReadOnlyForm(scope));
        }

        @Override
        public CompletableFuture<Instant> snapshotTime() {
            return Futures.handOver(scope.lane.environment, scope.snapshotTime(), time -> time);
        }

        @Override
        public <T extends @Nullable Object> CompletableFuture<T> fork(
                Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
            return FutureRunner.<T>fork(scope, null, adapt(function));
        }

        @Override
        public <T extends @Nullable Object> CompletableFuture<T> fork(
                Options options, Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
            return FutureRunner.<T>fork(scope, Options.ofChild(options), adapt(function));
        }
    }
}
