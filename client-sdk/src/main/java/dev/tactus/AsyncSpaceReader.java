package dev.tactus;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A {@link SpaceReader} that never blocks. Reads may overlap, and run in the order of the calls. */
public sealed interface AsyncSpaceReader permits AsyncReadTransaction, FutureReader {
    /** As {@link SpaceReader#getAll(String...)}. */
    CompletableFuture<List<Optional<Value>>> getAll(String... keys);

    /** As {@link SpaceReader#getAll(List)}. */
    <T> CompletableFuture<List<Optional<T>>> getAll(List<Key<T>> keys);

    /** As {@link SpaceReader#scan}. */
    CompletableFuture<Page> scan(Scan scan);

    /** As {@link SpaceReader#forEach}. */
    CompletableFuture<Void> forEach(Scan scan, Consumer<? super Entry> action);

    /** As {@link SpaceReader#get(String)}. */
    default CompletableFuture<Optional<Value>> get(String key) {
        return getAll(key).thenApply(values -> values.get(0));
    }

    /** As {@link SpaceReader#get(Key)}. */
    default <T> CompletableFuture<Optional<T>> get(Key<T> key) {
        return get(key.name()).thenApply(value -> value.map(key::decode));
    }
}
