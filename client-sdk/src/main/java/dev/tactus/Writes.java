package dev.tactus;

/**
 * What an update transaction does without waiting. Each of these travels with the next read or the commit, and takes
 * effect in the order of the calls.
 *
 * <p>A check or bound that does not hold rolls back the transaction or child that made it. The {@link
 * CheckFailedException} or {@link BoundFailedException} comes from its next read or from its end, in place of whatever
 * its function went on to return or throw.
 */
public sealed interface Writes permits Transaction, AsyncTransaction, ScopedWrites {
    /** Sets a key, whatever it held. */
    void put(String key, Value value);

    /** Sets a key to text. */
    default void put(String key, String text) {
        put(key, Value.of(text));
    }

    /** Sets a key to a number. */
    default void put(String key, long number) {
        put(key, Value.of(number));
    }

    /** Sets a key to a copy of these bytes. */
    default void put(String key, byte[] bytes) {
        put(key, Value.of(bytes));
    }

    /** As {@link #put(String, Value)}, for a typed key. */
    default <T> void put(Key<T> key, T value) {
        put(key.name(), key.codec().encode(value));
    }

    /** Removes a key, if it is there. */
    void delete(String key);

    /** As {@link #delete(String)}, for a typed key. */
    default void delete(Key<?> key) {
        delete(key.name());
    }

    /**
     * Adds to a counter: a key that holds a number, or is absent and counts as 0. Adds do not conflict with one another.
     * A value of another kind, or an overflow, fails this transaction or child; if the child has returned, the root.
     */
    void add(String key, long delta);

    /** As {@link #add(String, long)}, for a typed key. */
    default void add(Key<Long> key, long delta) {
        add(key.name(), delta);
    }

    /** As {@link #add(String, long)}, and requires that the result is within the bound. */
    void add(String key, long delta, Bound bound);

    /** As {@link #add(String, long, Bound)}, for a typed key. */
    default void add(Key<Long> key, long delta, Bound bound) {
        add(key.name(), delta, bound);
    }

    /** Adds an item to a queue. Queues need no creating, and their names are apart from the keys. */
    void enqueue(String queue, Value item);

    /** Adds text to a queue. */
    default void enqueue(String queue, String text) {
        enqueue(queue, Value.of(text));
    }

    /** Adds a number to a queue. */
    default void enqueue(String queue, long number) {
        enqueue(queue, Value.of(number));
    }

    /** Adds a copy of these bytes to a queue. */
    default void enqueue(String queue, byte[] bytes) {
        enqueue(queue, Value.of(bytes));
    }

    /** Adds an item to a queue. The key gives the queue's name, and the type of its items. */
    default <T> void enqueue(Key<T> queue, T item) {
        enqueue(queue.name(), queue.codec().encode(item));
    }

    /** Requires that a key holds this value. */
    void check(String key, Value expected);

    /** As {@link #check(String, Value)}, for a typed key. */
    default <T> void check(Key<T> key, T expected) {
        check(key.name(), key.codec().encode(expected));
    }

    /** Requires that a key is absent. */
    void checkAbsent(String key);

    /** As {@link #checkAbsent(String)}, for a typed key. */
    default void checkAbsent(Key<?> key) {
        checkAbsent(key.name());
    }

    /** Requires that a key is present, with any value. */
    void checkPresent(String key);

    /** As {@link #checkPresent(String)}, for a typed key. */
    default void checkPresent(Key<?> key) {
        checkPresent(key.name());
    }

    /**
     * Rolls back this transaction, or this child alone, even if the exception is caught.
     *
     * @return never; the type is there so that {@code throw transaction.abort("why")} can end a function
     * @throws AbortedException always
     */
    AbortedException abort(String message);
}
