package dev.tactus;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** An update transaction, or a child of one. It sees its own writes and those of its ancestors. */
public sealed interface Transaction extends ReadTransaction, Writes permits BlockingTransaction {
    /**
     * Reads a key that this transaction means to write. Under {@code locking} and {@code timestamp} it claims the key
     * now, so that a later transaction waits for it rather than reads it and then conflicts.
     */
    Optional<Value> getForUpdate(String key);

    /** As {@link #getForUpdate(String)}, for a typed key. */
    default <T> Optional<T> getForUpdate(Key<T> key) {
        return getForUpdate(key.name()).map(key::decode);
    }

    /**
     * As {@link #getForUpdate(String)} for each key, in at most one round trip. The values come in the order of the keys,
     * but the keys may be claimed in any order. Of two transactions that each get some, one runs again.
     */
    List<Optional<Value>> getAllForUpdate(String... keys);

    /** As {@link #getAllForUpdate(String...)}, for typed keys. */
    <T> List<Optional<T>> getAllForUpdate(List<Key<T>> keys);

    /**
     * Takes the oldest item that nobody else is taking, or nothing if the queue is empty. The item goes back unless this
     * transaction commits. While every item is being taken, it waits.
     */
    Optional<Value> dequeue(String queue);

    /** As {@link #dequeue(String)}, for a typed queue. */
    default <T> Optional<T> dequeue(Key<T> queue) {
        return dequeue(queue.name()).map(queue::decode);
    }

    /**
     * Starts a child on a thread of its own, while this transaction goes on. The child comes after all that this
     * transaction has done so far. Its function runs again if it conflicts with a sibling.
     */
    <T extends @Nullable Object> Fork<T> fork(Function<? super Transaction, ? extends T> function);

    /** As {@link #fork(Function)}, with a deadline at which its {@code join} fails even if its function is stuck. */
    <T extends @Nullable Object> Fork<T> fork(Options options, Function<? super Transaction, ? extends T> function);

    /** As {@link #fork(Function)}, for a function with no result. */
    default Fork<@Nullable Void> forkUpdate(Consumer<? super Transaction> function) {
        return this.<@Nullable Void>fork(child -> {
            function.accept(child);
            return null;
        });
    }

    /**
     * Runs a child. If the function returns, the child's writes pass to this transaction. If it throws, aborts or fails
     * a check or bound, the child alone is rolled back and the exception is thrown here. The function runs again if it
     * conflicts with a fork. This transaction cannot be used while its child is open.
     */
    <T extends @Nullable Object> T child(Function<? super Transaction, ? extends T> function);

    /**
     * As {@link #child(Function)}, with a deadline. A child that misses it is rolled back alone, with a {@link
     * DeadlineException}.
     */
    <T extends @Nullable Object> T child(Options options, Function<? super Transaction, ? extends T> function);

    /**
     * Runs each alternative as a child, in turn, and returns the result of the first that commits. If none does, throws
     * the last one's exception with the others suppressed. A failure of this transaction itself ends the search.
     */
    <T extends @Nullable Object> T firstOf(List<? extends Function<? super Transaction, ? extends T>> alternatives);

    /** The same as {@link #firstOf(List)}, with two alternatives. */
    default <T extends @Nullable Object> T firstOf(
            Function<? super Transaction, ? extends T> first, Function<? super Transaction, ? extends T> second) {
        return firstOf(List.<Function<? super Transaction, ? extends T>>of(first, second));
    }

    /** The same as {@link #firstOf(List)}, with three alternatives. */
    default <T extends @Nullable Object> T firstOf(
            Function<? super Transaction, ? extends T> first,
            Function<? super Transaction, ? extends T> second,
            Function<? super Transaction, ? extends T> third) {
        return firstOf(List.<Function<? super Transaction, ? extends T>>of(first, second, third));
    }
}
