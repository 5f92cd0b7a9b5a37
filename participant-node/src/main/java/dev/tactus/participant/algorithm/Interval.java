package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Validate;
import dev.tactus.participant.lock.Claim;
import dev.tactus.participant.lock.Claim.Mode;
import dev.tactus.participant.lock.Pins;
import java.util.function.ObjLongConsumer;

/**
 * Optimistic concurrency control with versions and time intervals (OCC-VTI; real-time paper, 4 and 5).
 *
 * <p>A transaction whose reads were overwritten can still commit, at a point just below the first
 * overwrite, if that is above its snapshot and above every version and pin of the keys that it writes.
 * Each owner's vote gives its part of that interval, and the leader intersects them.
 *
 * <p>The paper's reads leave no trace. Here they pin, and wait for validated writes that may land
 * below them: otherwise a commit could slip in under a snapshot that was half read, and a transaction
 * would see a mixed state before validation doomed it.
 */
final class Interval implements Algorithm {
    private final Locks locks;
    private final Pins pins = new Pins();

    Interval(Locks locks) {
        this.locks = locks;
    }

    @Override
    public void read(Ticket ticket, Key key, boolean forUpdate) {
        pins.pin(key, ticket.time());
        Claim claim = new Claim(ticket.contender()).key(key, Mode.SHARED);
        afterLandings(ticket, claim, () -> locks.shelf().read(ticket, key));
    }

    @Override
    public void scan(Ticket ticket, ReadSpan scan) {
        KeyRange range = KeyRange.of(scan.getSpan());
        pins.pin(range, ticket.time());
        Claim claim = new Claim(ticket.contender()).range(range);
        afterLandings(ticket, claim, () -> locks.shelf().scan(ticket, scan));
    }

    @Override
    public void take(Ticket ticket, Keys keys) {
        locks.take(ticket, keys);
    }

    @Override
    public void pick(Ticket ticket, Key queue, Key after) {
        locks.pick(ticket, queue, after, (item, claim) -> pins.pin(item, ticket.time()));
    }

    @Override
    public void validate(Ticket ticket, Validate request) {
        new Validation(locks, ticket, request, pins).begin();
        // Added last, so that it runs before the keys are let go.
        ticket.hold(() -> {}, point -> {
            if (point != 0) {
                request.getKeys().getReadsList().forEach(key -> pins.pin(Key.of(key), point));
                request.getKeys().getSpansList().forEach(span -> pins.pin(KeyRange.of(span), point));
                request.getEscrowsList().forEach(escrow -> pins.pin(Key.of(escrow.getKey()), point));
            }
        });
    }

    @Override
    public void pinAll(long time) {
        pins.pinAll(time);
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        locks.countHeld(held);
        held.accept("pins", pins.size());
    }

    private void afterLandings(Ticket ticket, Claim claim, Runnable read) {
        if (!locks.table().afterLandings(claim, ticket.time(), read)) {
            ticket.waits();
        }
    }
}
