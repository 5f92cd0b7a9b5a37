package dev.tactus;

import dev.tactus.internal.step.Query;
import dev.tactus.internal.transaction.BlockingRunner;
import dev.tactus.internal.transaction.Execution;
import dev.tactus.internal.transaction.Scope;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The implementation of {@link Transaction}, as a view of one scope. */
final class BlockingTransaction extends BlockingReader implements Transaction, ScopedWrites {
    private BlockingTransaction(Scope scope) {
        super(scope, "");
    }

    static <T extends @Nullable Object> Function<Scope, T> adapt(Function<? super Transaction, ? extends T> function) {
        return scope -> function.apply(new BlockingTransaction(scope));
    }

    static void update(Execution execution, Consumer<? super Transaction> function) {
        BlockingRunner.root(execution, root -> {
            function.accept(new BlockingTransaction(root));
            return true;
        });
    }

    @Override
    public Scope scope() {
        return scope;
    }

    @Override
    public Optional<Value> getForUpdate(String key) {
        return read(Query.forUpdate(key));
    }

    @Override
    public List<Optional<Value>> getAllForUpdate(String... keys) {
        return read(Query.valuesForUpdate(keys));
    }

    @Override
    public <T> List<Optional<T>> getAllForUpdate(List<Key<T>> keys) {
        return read(Query.typedForUpdate(keys));
    }

    @Override
    public Optional<Value> dequeue(String queue) {
        return read(Query.dequeue(queue));
    }

    @Override
    public <T extends @Nullable Object> T child(Function<? super Transaction, ? extends T> function) {
        return BlockingRunner.<T>child(scope, null, adapt(function));
    }

    @Override
    public <T extends @Nullable Object> T child(Options options, Function<? super Transaction, ? extends T> function) {
        return BlockingRunner.<T>child(scope, Options.ofChild(options), adapt(function));
    }

    @Override
    public <T extends @Nullable Object> Fork<T> fork(Function<? super Transaction, ? extends T> function) {
        return new Fork<T>(scope, null, adapt(function));
    }

    @Override
    public <T extends @Nullable Object> Fork<T> fork(
            Options options, Function<? super Transaction, ? extends T> function) {
        return new Fork<T>(scope, options, adapt(function));
    }

    @Override
    public <T extends @Nullable Object> T firstOf(
            List<? extends Function<? super Transaction, ? extends T>> alternatives) {
        return BlockingRunner.<T>firstOf(scope, alternatives.size(), index -> adapt(alternatives.get(index)));
    }
}
