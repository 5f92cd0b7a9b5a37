package dev.tactus;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The blocking form: it runs the application's functions on the caller's thread, and waits for the core. */
final class BlockingTransaction extends ScopedWrites implements Transaction {
    private final Reader reader;

    BlockingTransaction(Scope scope) {
        super(scope);
        this.reader = new Reader(scope);
    }

    static <T extends @Nullable Object> T run(Run run, Function<Scope, ? extends T> function) {
        Attempt attempt = run.firstAttempt();
        while (true) {
            try {
                return runScope(attempt.root, function);
            } catch (RuntimeException failure) {
                attempt = run.nextAttempt(attempt);
                if (attempt == null) {
                    throw failure;
                }
            } finally {
                run.writeHistory();
            }
        }
    }

    private static <T extends @Nullable Object> T runScope(Scope scope, Function<Scope, ? extends T> function) {
        T result;
        try {
            result = function.apply(scope);
        } catch (Throwable thrown) {
            try {
                await(scope, scope.close(true));
                await(scope, scope.rollBack());
            } catch (RuntimeException earlier) {
                if (!(thrown instanceof Error)) {
                    throw Futures.suppressing(earlier, thrown);
                }
            }
            throw thrown;
        }
        if (Thread.currentThread().isInterrupted()) {
            scope.attempt.cancel();
        }
        await(scope, scope.close(false));
        await(scope, scope.commit());
        return result;
    }

    private static <T extends @Nullable Object> T runChild(Child child, Function<Scope, ? extends T> function) {
        try {
            Scope scope = child.scope();
            while (true) {
                try {
                    return runScope(scope, function);
                } catch (RuntimeException failure) {
                    CompletableFuture<Scope> next = child.nextTry();
                    if (next == null) {
                        throw failure;
                    }
                    scope = await(scope, next);
                }
            }
        } finally {
            child.finish();
        }
    }

    private static <T extends @Nullable Object> Fork<T> forkOf(
            Scope parent, @Nullable Options options, Function<Scope, ? extends T> function) {
        Child child = parent.beginChild(true, options);
        return new Fork<T>(child, () -> runChild(child, function));
    }

    private static <T> T await(Scope scope, CompletableFuture<T> future) {
        return Futures.await(future, scope.attempt::interrupt);
    }

    private static <T> T read(Scope scope, Query<T> query) {
        return query.decoder().apply(await(scope, scope.read(query.steps())));
    }

    @Override
    public SpaceReader space(String name) {
        return reader.space(name);
    }

    @Override
    public <T extends @Nullable Object> T child(Function<? super Transaction, ? extends T> function) {
        return runChild(scope.beginChild(false, null), child -> function.apply(new BlockingTransaction(child)));
    }

    @Override
    public <T extends @Nullable Object> Fork<T> fork(Function<? super Transaction, ? extends T> function) {
        return forkOf(scope, null, child -> function.apply(new BlockingTransaction(child)));
    }

    @Override
    public <T extends @Nullable Object> T child(Options options, Function<? super Transaction, ? extends T> function) {
        return runChild(scope.beginChild(false, options), child -> function.apply(new BlockingTransaction(child)));
    }

    @Override
    public <T extends @Nullable Object> Fork<T> fork(
            Options options, Function<? super Transaction, ? extends T> function) {
        return forkOf(scope, options, child -> function.apply(new BlockingTransaction(child)));
    }

    @Override
    public TransactionHandle handle() {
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
    public Optional<Value> getForUpdate(String key) {
        return read(scope, Query.forUpdate(key));
    }

    @Override
    public List<Optional<Value>> getAllForUpdate(String... keys) {
        return read(scope, Query.valuesForUpdate(keys));
    }

    @Override
    public <T> List<Optional<T>> getAllForUpdate(List<Key<T>> keys) {
        return read(scope, Query.typedForUpdate(keys));
    }

    @Override
    public Optional<Value> dequeue(String queue) {
        return read(scope, Query.dequeue(queue));
    }

    @Override
    public <T extends @Nullable Object> T firstOf(
            List<? extends Function<? super Transaction, ? extends T>> alternatives) {
        Alternatives search = new Alternatives(scope, alternatives.size());
        for (int index = 0; ; index++) {
            Function<? super Transaction, ? extends T> alternative = alternatives.get(index);
            Child next = scope.beginChild(false, null);
            try {
                return runChild(next, child -> alternative.apply(new BlockingTransaction(child)));
            } catch (RuntimeException failure) {
                if (!search.goesOnAfter(failure)) {
                    throw failure;
                }
            }
        }
    }

    @Override
    public List<Optional<Value>> getAll(String... keys) {
        return reader.getAll(keys);
    }

    @Override
    public <T> List<Optional<T>> getAll(List<Key<T>> keys) {
        return reader.getAll(keys);
    }

    @Override
    public Page scan(Scan scan) {
        return reader.scan(scan);
    }

    record Reader(Scope scope) implements ReadOnlyTransaction {
        @Override
        public Instant snapshotTime() {
            return await(scope, scope.attempt.snapshotTime(scope));
        }

        @Override
        public <T extends @Nullable Object> Fork<T> fork(Function<? super ReadOnlyTransaction, ? extends T> function) {
            return forkOf(scope, null, child -> function.apply(new Reader(child)));
        }

        @Override
        public <T extends @Nullable Object> Fork<T> fork(
                Options options, Function<? super ReadOnlyTransaction, ? extends T> function) {
            return forkOf(scope, options, child -> function.apply(new Reader(child)));
        }

        @Override
        public TransactionHandle handle() {
            return await(scope, scope.share());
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
        public List<Optional<Value>> getAll(String... keys) {
            return read(scope, Query.values("", keys));
        }

        @Override
        public <T> List<Optional<T>> getAll(List<Key<T>> keys) {
            return read(scope, Query.typed("", keys));
        }

        @Override
        public Page scan(Scan scan) {
            return read(scope, Query.page("", scan));
        }

        @Override
        public SpaceReader space(String name) {
            return new OtherSpace(scope, Utf8.space(name));
        }
    }

    record OtherSpace(Scope scope, String space) implements SpaceReader {
        @Override
        public List<Optional<Value>> getAll(String... keys) {
            return read(scope, Query.values(space, keys));
        }

        @Override
        public <T> List<Optional<T>> getAll(List<Key<T>> keys) {
            return read(scope, Query.typed(space, keys));
        }

        @Override
        public Page scan(Scan scan) {
            return read(scope, Query.page(space, scan));
        }
    }
}
