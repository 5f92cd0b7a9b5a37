package dev.tactus;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * The async reads of one scope in one space.
 *
 * @param space empty for the transaction's own
 */
record FutureSpaceReader(Scope scope, String space) implements AsyncSpaceReader {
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
        return Futures.handOver(scope.attempt.dispatcher.environment, scope.read(query.steps()), query.decoder());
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
}
