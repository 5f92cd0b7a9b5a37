package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.participant.lock.Pins;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;

/**
 * Reed's multiversion timestamp ordering (Aspnes, 4.2; real-time paper, 8.4), for roots. A root's
 * pseudotime range is its start, and the leader divides that among its children.
 *
 * <p>A read waits for earlier tentative writes, takes the version below its time, and pins the key. A
 * write is refused below a pin, and otherwise slots in at its time, even below a newer version. An update
 * is both at once. Every wait is for an earlier transaction, so none can deadlock.
 */
final class Timestamp implements Algorithm {
    private final Shelf shelf;
    private final Pins pins = new Pins();
    private final BoundPins bounds = new BoundPins(pins);
    private final TentativeWrites tentative = new TentativeWrites();

    Timestamp(Shelf shelf) {
        this.shelf = shelf;
    }

    @Override
    public void read(Ticket ticket, Key key, boolean forUpdate) {
        if (!forUpdate || write(ticket, key)) {
            read(ticket, key);
        }
    }

    @Override
    public void scan(Ticket ticket, ReadSpan scan) {
        KeyRange range = KeyRange.of(scan.getSpan());
        if (!tentative.await(ticket, range, true, () -> scan(ticket, scan))) {
            pins.pin(range, ticket.time());
            shelf.scan(ticket, scan);
        }
    }

    @Override
    public void take(Ticket ticket, Keys keys) {
        if (keys.getWritesList().stream().allMatch(key -> write(ticket, Key.of(key)))) {
            ticket.grant(true);
        }
    }

    /** The adds must hold at their own time whichever earlier ones commit, and must not undercut a later grant. */
    @Override
    public void escrow(Ticket ticket, Key key, Tally tally) {
        if (tentative.await(ticket, KeyRange.only(key), false, () -> escrow(ticket, key, tally))) {
            return;
        }
        if (!tentative.isMarkedBy(ticket, key)
                && (pins.of(key) > ticket.time() || !bounds.admit(key, ticket.time(), tally))) {
            ticket.conflict(key);
            return;
        }
        BoundPins.Pin pin = bounds.open(key, ticket.time(), tally.plus(tentative.addedBefore(ticket, key)));
        tentative.mark(ticket, key, tally);
        shelf.at(key, ticket.time(), version -> {
            boolean granted = bounds.close(key, pin, version.value());
            ticket.grant(granted);
            if (!granted) {
                ticket.release(0);
            }
        });
    }

    /** If others are taking every item, the leader waits for the earlier of them, as its scan of the queue would. */
    @Override
    public void pick(Ticket ticket, Key queue, Key after) {
        Predicate<Key> free = item -> !tentative.isMarked(item) && pins.of(item) <= ticket.time();
        shelf.queues().find(queue, after, ticket.time(), free, found -> {
            if (found.isEmpty() && ticket.noWait()) {
                shelf.noItem(
                        ticket,
                        queue,
                        tentative.earlierWriters(ticket, KeyRange.prefix(queue)),
                        item -> !tentative.isMarked(item));
            } else if (found.isEmpty()) {
                Shelf.picked(ticket, queue, null);
            } else if (ticket.live()) {
                Key item = found.get();
                tentative.mark(ticket, item, null);
                pins.pin(item, ticket.time());
                shelf.at(item, ticket.time(), version -> Shelf.picked(ticket, item, version.value()));
            }
        });
    }

    @Override
    public void pinAll(long time) {
        pins.pinAll(time);
        bounds.trim();
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("tentative writes", tentative.size());
        held.accept("pins", (long) pins.size() + bounds.size());
    }

    private void read(Ticket ticket, Key key) {
        if (!tentative.await(ticket, KeyRange.only(key), true, () -> read(ticket, key))) {
            pins.pin(key, ticket.time());
            shelf.read(ticket, key);
        }
    }

    /** Marks a key, or refuses the ticket. Returns which. */
    private boolean write(Ticket ticket, Key key) {
        boolean late = pins.of(key) > ticket.time() || bounds.above(key, ticket.time());
        if (late && !tentative.isMarkedBy(ticket, key)) {
            ticket.conflict(key);
            return false;
        }
        tentative.mark(ticket, key, null);
        return true;
    }
}
