package dev.tactus;

import dev.tactus.internal.transaction.BlockingRunner;
import dev.tactus.internal.transaction.Scope;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A child that runs beside its parent. Join it before the parent's function returns, or it may be left an orphan. */
public final class Fork<T extends @Nullable Object> {
    private final Scope parent;
    private final CompletableFuture<Supplier<T>> outcome;

    Fork(Scope parent, @Nullable Options options, Function<Scope, T> function) {
        this.parent = parent;
        this.outcome = BlockingRunner.<T>fork(parent, Options.ofChild(options), function);
    }

    /**
     * Waits for the child. If this returns, the child's work has passed to its parent, and comes before whatever the
     * parent does next. If the child was rolled back, this throws what it threw.
     *
     * @throws TactusException with {@code REASON_ORPHANED} if the parent ended first, and so without this child's work
     */
    public T join() {
        return parent.await(outcome).get();
    }
}
