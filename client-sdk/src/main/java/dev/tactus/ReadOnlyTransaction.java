package dev.tactus;

import java.time.Instant;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A transaction that cannot write, or a child of one. */
public sealed interface ReadOnlyTransaction extends ReadTransaction permits BlockingReader.ReadOnlyForm {
    /**
     * The time as of which this snapshot reads. It costs a round trip only before the first read.
     *
     * @throws IllegalStateException unless this is a snapshot of one space
     */
    Instant snapshotTime();

    /** As {@link Transaction#fork(Function)}. The child reads the same state as this transaction. */
    <T extends @Nullable Object> Fork<T> fork(Function<? super ReadOnlyTransaction, ? extends T> function);

    /** As {@link Transaction#fork(Options, Function)}. */
    <T extends @Nullable Object> Fork<T> fork(
            Options options, Function<? super ReadOnlyTransaction, ? extends T> function);
}
