package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.participant.lock.Claim;
import dev.tactus.participant.lock.Claim.Mode;
import java.util.function.ObjLongConsumer;

/**
 * Two-phase locking (real-time paper, 8.3; Beeri and others, 9.1), for roots. A root holds the locks of
 * all its descendants, and its point is its stamp.
 *
 * <p>Each request takes a claim of its own, and a child that aborts gives up just its own claims. The
 * paper's Figure 14 keeps one list of holders per key and replaces it on a write, which would lose an
 * ancestor's lock along with its child's.
 */
final class Locking implements Algorithm {
    private final Locks locks;

    Locking(Locks locks) {
        this.locks = locks;
    }

    @Override
    public void read(Ticket ticket, Key key, boolean forUpdate) {
        Claim claim = new Claim(ticket.contender()).key(key, forUpdate ? Mode.EXCLUSIVE : Mode.SHARED);
        ticket.toKeepRead(() -> locks.table().downgrade(claim));
        locks.acquire(ticket, claim, () -> locks.shelf().read(ticket, key));
    }

    @Override
    public void scan(Ticket ticket, ReadSpan scan) {
        Claim claim = new Claim(ticket.contender()).range(KeyRange.of(scan.getSpan()));
        locks.acquire(ticket, claim, () -> locks.shelf().scan(ticket, scan));
    }

    @Override
    public void take(Ticket ticket, Keys keys) {
        locks.take(ticket, keys);
    }

    @Override
    public void escrow(Ticket ticket, Key key, Tally tally) {
        Claim claim = new Claim(ticket.contender()).key(key, Mode.ADD);
        locks.acquire(
                ticket,
                claim,
                () -> locks.escrow(ticket, key, tally, granted -> {
                    ticket.grant(granted);
                    if (!granted) {
                        locks.table().release(claim);
                    }
                }));
    }

    @Override
    public void pick(Ticket ticket, Key queue, Key after) {
        locks.pick(
                ticket,
                queue,
                after,
                (item, claim) -> ticket.toKeepRead(() -> locks.table().downgrade(claim)));
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        locks.countHeld(held);
    }
}
