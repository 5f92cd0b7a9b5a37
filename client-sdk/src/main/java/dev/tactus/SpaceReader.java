package dev.tactus;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads one consistent state of a space: that of a transaction, for as long as it lasts, or of a {@link View}. */
public sealed interface SpaceReader permits ReadTransaction, BlockingReader, ViewState {
    /** Reads keys, in at most one round trip, and returns their values in the same order. */
    List<Optional<Value>> getAll(String... keys);

    /** As {@link #getAll(String...)}, for typed keys. */
    <T> List<Optional<T>> getAll(List<Key<T>> keys);

    /** Reads one page. The absence of other keys in the range that it covers is part of what the transaction read. */
    Page scan(Scan scan);

    /** Reads a key. An absent one gives an empty result. */
    default Optional<Value> get(String key) {
        return getAll(key).get(0);
    }

    /**
     * As {@link #get(String)}, for a typed key.
     *
     * @throws IllegalStateException if its codec cannot decode the value
     */
    default <T> Optional<T> get(Key<T> key) {
        return get(key.name()).map(key::decode);
    }

    /** Visits every entry of a scan, holding one page at a time. */
    default void forEach(Scan scan, Consumer<? super Entry> action) {
        for (Optional<Scan> next = Optional.of(scan); next.isPresent(); ) {
            Page page = scan(next.get());
            page.entries().forEach(action);
            next = page.next();
        }
    }
}
