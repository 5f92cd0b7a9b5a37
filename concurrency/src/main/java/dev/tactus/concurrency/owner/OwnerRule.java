package dev.tactus.concurrency.owner;

import dev.tactus.clock.Loop;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Validate;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;

/**
 * One space's concurrency control between root transactions, at one owner. Its state is in memory only, and lasts as
 * long as the link to the leader.
 *
 * <p>Each method answers its call once, perhaps after a wait. Whatever it acquires is released with the call.
 */
public interface OwnerRule {
    interface Factory {
        /** The rule calls {@code wound} to have the leader abort the transaction with that number. */
        OwnerRule create(CommittedData data, Loop loop, LongConsumer wound);
    }

    /** Only for algorithms whose reads leave a trace. */
    default void read(OwnerCall call, ByteKey key, boolean forUpdate) {
        throw unexpected("a traced read");
    }

    /** Only for algorithms whose reads leave a trace. */
    default void scan(OwnerCall call, ReadSpan scan) {
        throw unexpected("a traced scan");
    }

    /** Claims keys for writes that have been made, or reserves them for a transaction that keeps losing conflicts. */
    void take(OwnerCall call, Keys keys);

    /** Only for algorithms that do not validate. */
    default void escrow(OwnerCall call, ByteKey key, EscrowTally tally) {
        throw unexpected("an escrow");
    }

    /** Claims and reads an item of a queue, or answers that it has none for this transaction. */
    void pick(OwnerCall call, ByteKey queue, ByteKey after);

    /** Only for algorithms that validate. */
    default void validate(OwnerCall call, Validate request) {
        throw unexpected("a validation");
    }

    /**
     * Rejects all later writes at or below a time. That is the space's safe time, or the stamp of a new epoch, before
     * which another owner may have served any read.
     */
    default void pinAll(long time) {}

    /** Reports how much of each kind of thing it holds for transactions. */
    void countHeld(ObjLongConsumer<String> held);

    private IllegalStateException unexpected(String what) {
        return new IllegalStateException("the leader asked " + getClass().getSimpleName() + " for " + what);
    }
}
