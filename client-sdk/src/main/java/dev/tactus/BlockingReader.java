package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.step.Query;
import dev.tactus.internal.transaction.Scope;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The blocking reads of one scope in one space. It is here rather than with the machinery because Java keeps the
 * implementations of a sealed interface in that interface's package.
 */
sealed class BlockingReader implements SpaceReader permits BlockingTransaction, BlockingReader.ReadOnlyForm {
    final Scope scope;

    /** Empty for the transaction's own. */
    private final String space;

    BlockingReader(Scope scope, String space) {
        this.scope = scope;
        this.space = space;
    }

    @Override
    public List<Optional<Value>> getAll(String... keys) {
        return read(Query.values(space, keys));
    }

    @Override
    public <T> List<Optional<T>> getAll(List<Key<T>> keys) {
        return read(Query.typed(space, keys));
    }

    @Override
    public Page scan(Scan scan) {
        return read(Query.page(space, scan));
    }

    <T> T read(Query<T> query) {
        return query.decoder().apply(scope.await(scope.read(query.steps())));
    }

    // The transactions that extend this class inherit these methods of ReadTransaction.

    public SpaceReader space(String name) {
        return new BlockingReader(scope, Utf8.space(name));
    }

    public TransactionHandle handle() {
        return new TransactionHandle(scope.await(scope.share()));
    }

    public Duration remaining() {
        return scope.remaining();
    }

    public void onCancel(Runnable action) {
        scope.onCancel(action);
    }

    static final class ReadOnlyForm extends BlockingReader implements ReadOnlyTransaction {
        private ReadOnlyForm(Scope scope) {
            super(scope, "");
        }

        static <T extends @Nullable Object> Function<Scope, T> adapt(
                Function<? super ReadOnlyTransaction, ? extends T> function) {
            return scope -> function.apply(new ReadOnlyForm(scope));
        }

        @Override
        public Instant snapshotTime() {
            return scope.await(scope.snapshotTime());
        }

        @Override
        public <T extends @Nullable Object> Fork<T> fork(Function<? super ReadOnlyTransaction, ? extends T> function) {
            return new Fork<T>(scope, null, adapt(function));
        }

        @Override
        public <T extends @Nullable Object> Fork<T> fork(
                Options options, Function<? super ReadOnlyTransaction, ? extends T> function) {
            return new Fork<T>(scope, options, adapt(function));
        }
    }
}
