package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.Span;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import dev.tactus.participant.lock.Claim;
import dev.tactus.participant.lock.Claim.Mode;
import dev.tactus.participant.lock.Pins;
import dev.tactus.participant.store.Overwrite;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One owner's part in validating a commit. It takes the transaction's keys, shared for reads and
 * exclusive for writes, and then looks for versions above the snapshot among what was read. The keys stay
 * held until the decision is delivered, so what it finds is still true at the stamp.
 */
final class Validation {
    private final Locks locks;
    private final Shelf shelf;
    private final Ticket ticket;
    private final Validate request;
    private final Pins pins;
    private @Nullable Overwrite first;
    private long floor;
    private int unchecked = 1;

    /** @param pins consulted only if the transaction may backdate */
    Validation(Locks locks, Ticket ticket, Validate request, Pins pins) {
        this.locks = locks;
        this.shelf = locks.shelf();
        this.ticket = ticket;
        this.request = request;
        this.pins = pins;
    }

    void begin() {
        Claim claim = Locks.claim(ticket, request.getKeys());
        request.getEscrowsList().forEach(escrow -> claim.key(Key.of(escrow.getKey()), Mode.ADD));
        locks.acquire(ticket, request.getMayBackdate() ? claim.landsAbove(ticket.time()) : claim, this::check);
    }

    private void check() {
        Keys keys = request.getKeys();
        keys.getReadsList().forEach(key -> checkRead(Key.of(key)));
        for (Span span : keys.getSpansList()) {
            unchecked++;
            shelf.firstOverwrite(KeyRange.of(span), keys.getSpanSegmentsList(), ticket.time(), this::found);
        }
        request.getEscrowsList().forEach(escrow -> checkEscrow(Key.of(escrow.getKey()), Tally.of(escrow)));
        if (request.getMayBackdate()) {
            floor = pins.floor();
            keys.getWritesList().forEach(key -> checkWrite(Key.of(key)));
        }
        checked();
    }

    private void checkRead(Key key) {
        unchecked++;
        shelf.latest(key, latest -> {
            if (latest.point() <= ticket.time()) {
                checked();
            } else if (request.getMayBackdate()) {
                shelf.firstOverwrite(key, ticket.time(), this::found);
            } else {
                refuse(key);
            }
        });
    }

    private void checkWrite(Key key) {
        unchecked++;
        floor = Math.max(floor, pins.of(key));
        shelf.latest(key, latest -> {
            floor = Math.max(floor, latest.point());
            checked();
        });
    }

    /** Near a bound, it waits for the other adders to end, and then has the counter to itself. */
    private void checkEscrow(Key key, Tally tally) {
        unchecked++;
        locks.escrow(ticket, key, tally, granted -> {
            if (granted) {
                checked();
                return;
            }
            locks.acquire(
                    ticket,
                    Locks.exclusive(ticket, key),
                    () -> locks.escrow(ticket, key, tally, alone -> {
                        if (alone) {
                            checked();
                        } else {
                            refuse(key);
                        }
                    }));
        });
    }

    private void found(Optional<Overwrite> overwrite) {
        if (overwrite.isPresent() && !request.getMayBackdate()) {
            refuse(overwrite.get().key());
            return;
        }
        if (overwrite.isPresent() && (first == null || overwrite.get().point() < first.point())) {
            first = overwrite.get();
        }
        checked();
    }

    /** Letting go at once, rather than on the leader's word, lets a line of doomed waiters fail in one turn. */
    private void refuse(Key key) {
        ticket.conflict(key);
        ticket.release(0);
    }

    private void checked() {
        if (--unchecked == 0) {
            Vote.Builder vote = Vote.newBuilder().setFloor(floor);
            if (first != null) {
                vote.setOverwrittenAt(first.point()).setOverwritten(first.key().bytes());
            }
            ticket.answer(OwnerReply.newBuilder().setVote(vote));
        }
    }
}
