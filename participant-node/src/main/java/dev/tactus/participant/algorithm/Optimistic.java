package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.Validate;
import dev.tactus.participant.lock.Pins;
import java.util.function.ObjLongConsumer;

/**
 * Optimistic concurrency control with backward validation (OCC-BV; real-time paper, 8.5).
 *
 * <p>Reads are at a snapshot and leave no trace, so they never come here. A transaction commits at its
 * stamp if nothing that it read has a version above its snapshot.
 */
final class Optimistic implements Algorithm {
    private final Locks locks;
    private final Pins none = new Pins();

    Optimistic(Locks locks) {
        this.locks = locks;
    }

    @Override
    public void take(Ticket ticket, Keys keys) {
        locks.take(ticket, keys);
    }

    @Override
    public void pick(Ticket ticket, Key queue, Key after) {
        locks.pick(ticket, queue, after, (item, claim) -> {});
    }

    @Override
    public void validate(Ticket ticket, Validate request) {
        new Validation(locks, ticket, request, none).begin();
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        locks.countHeld(held);
    }
}
