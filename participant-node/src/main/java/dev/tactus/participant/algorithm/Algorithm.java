package dev.tactus.participant.algorithm;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Validate;
import dev.tactus.multicast.link.FatalException;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;

/**
 * One space's concurrency control between root transactions, at one owner. Its state is in memory
 * only, and lasts as long as the link to the leader.
 *
 * <p>Each method answers its ticket once, perhaps after a wait, and hangs on the ticket whatever it
 * makes the owner hold. Between the children of one root, the leader applies the same algorithm.
 */
public interface Algorithm {
    static Algorithm of(Shelf shelf, Loop loop, LongConsumer wound) {
        return switch (shelf.space().getSettings().getAlgorithm()) {
            case ALGORITHM_OPTIMISTIC -> new Optimistic(new Locks(shelf, loop, wound));
            case ALGORITHM_LOCKING -> new Locking(new Locks(shelf, loop, wound));
            case ALGORITHM_TIMESTAMP -> new Timestamp(shelf);
            case ALGORITHM_INTERVAL -> new Interval(new Locks(shelf, loop, wound));
            case ALGORITHM_UNSPECIFIED, UNRECOGNIZED ->
                throw new FatalException("a space uses an algorithm that this release lacks; run a newer release");
        };
    }

    /** Only for algorithms whose reads leave a trace. */
    default void read(Ticket ticket, Key key, boolean forUpdate) {
        throw unexpected("a traced read");
    }

    /** Only for algorithms whose reads leave a trace. */
    default void scan(Ticket ticket, ReadSpan scan) {
        throw unexpected("a traced scan");
    }

    /** Holds keys for writes that have been made, or for a transaction that keeps losing. */
    void take(Ticket ticket, Keys keys);

    /** Only for algorithms that do not validate. */
    default void escrow(Ticket ticket, Key key, Tally tally) {
        throw unexpected("an escrow");
    }

    /** Claims and reads an item of a queue, or answers that it has none for this transaction. */
    void pick(Ticket ticket, Key queue, Key after);

    /** Only for algorithms that validate. */
    default void validate(Ticket ticket, Validate request) {
        throw unexpected("a validation");
    }

    /**
     * No transaction may write at or below this time: it is safe, or it is the stamp of an epoch, before
     * which another owner may have served any read.
     */
    default void pinAll(long time) {}

    /** Reports how much of each kind of thing it holds for transactions. */
    void countHeld(ObjLongConsumer<String> held);

    private IllegalStateException unexpected(String what) {
        return new IllegalStateException("the leader asked " + getClass().getSimpleName() + " for " + what);
    }
}
