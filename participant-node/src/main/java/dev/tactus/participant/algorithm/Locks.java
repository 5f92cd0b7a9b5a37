package dev.tactus.participant.algorithm;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Tally;
import dev.tactus.internal.v1.Keys;
import dev.tactus.participant.lock.Claim;
import dev.tactus.participant.lock.Claim.Mode;
import dev.tactus.participant.lock.Contender;
import dev.tactus.participant.lock.LockTable;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** What the three algorithms that hold keys in a lock table share: claims, escrow and the items of queues. */
final class Locks {
    private final Shelf shelf;
    private final LockTable table;

    /** By counter and transaction: the adds that have been promised to hold. */
    private final Map<Key, Map<Long, Tally>> escrows = new HashMap<>();

    Locks(Shelf shelf, Loop loop, LongConsumer wound) {
        this.shelf = shelf;
        this.table = new LockTable(loop, wound);
    }

    Shelf shelf() {
        return shelf;
    }

    LockTable table() {
        return table;
    }

    static Claim claim(Ticket ticket, Keys keys) {
        Claim claim = new Claim(ticket.contender());
        keys.getReadsList().forEach(key -> claim.key(Key.of(key), Mode.SHARED));
        keys.getSpansList().forEach(span -> claim.range(KeyRange.of(span)));
        keys.getWritesList().forEach(key -> claim.key(Key.of(key), Mode.EXCLUSIVE));
        return claim;
    }

    /** Acquires a claim for as long as the ticket lasts. */
    void acquire(Ticket ticket, Claim claim, Runnable granted) {
        Runnable whenGranted = () -> {
            if (ticket.live()) {
                granted.run();
            }
        };
        ticket.hold(
                () -> {
                    if (!table.acquire(claim, whenGranted)) {
                        ticket.waits();
                    }
                },
                point -> table.release(claim));
    }

    void take(Ticket ticket, Keys keys) {
        Claim claim = claim(ticket, keys);
        acquire(ticket, ticket.patient() ? claim.patient() : claim, () -> ticket.grant(true));
    }

    /**
     * Promises a transaction's adds to a counter, which it must hold for adding, if they and all that
     * were promised before hold in any order and whichever commit (O'Neil's escrow). A delta that has been
     * applied but not yet released counts twice, which errs on the safe side.
     */
    void escrow(Ticket ticket, Key key, Tally tally, Consumer<Boolean> granted) {
        shelf.latest(key, latest -> {
            if (!ticket.live()) {
                return;
            }
            long transaction = ticket.contender().transaction();
            Map<Long, Tally> promised = escrows.getOrDefault(key, Map.of());
            Tally own = tally.max(promised.getOrDefault(transaction, Tally.NONE));
            Tally all = own;
            for (Map.Entry<Long, Tally> other : promised.entrySet()) {
                all = other.getKey() == transaction ? all : all.plus(other.getValue());
            }
            boolean fits = all.fits(latest.value());
            if (fits) {
                ticket.hold(
                        () -> escrows.computeIfAbsent(key, none -> new HashMap<>())
                                .put(transaction, own),
                        point -> escrows.computeIfPresent(key, (same, tallies) -> {
                            tallies.remove(transaction);
                            return tallies.isEmpty() ? null : tallies;
                        }));
            }
            granted.accept(fits);
        });
    }

    /**
     * Claims the oldest item that nobody holds. Failing that it says who is in the way or, if the pick may wait, waits for
     * an item that another transaction holds.
     *
     * @param claimed hears of the item and its claim just before the answer
     */
    void pick(Ticket ticket, Key queue, Key after, BiConsumer<Key, Claim> claimed) {
        Predicate<Key> notMine = item -> !table.isWriting(ticket.contender().transaction(), item);
        Predicate<Key> free = notMine.and(item -> table.wouldGrant(exclusive(ticket, item)));
        Consumer<Optional<Key>> take = found -> {
            if (found.isEmpty()) {
                Shelf.picked(ticket, queue, null);
            } else if (ticket.live()) {
                take(ticket, found.get(), claimed, () -> pick(ticket, queue, after, claimed));
            }
        };
        shelf.queues().find(queue, after, ticket.time(), free, found -> {
            if (found.isPresent()) {
                take.accept(found);
            } else if (ticket.noWait()) {
                shelf.noItem(ticket, queue, blockers(ticket, queue, notMine), free);
            } else {
                shelf.queues().find(queue, after, ticket.time(), notMine, take);
            }
        });
    }

    void countHeld(ObjLongConsumer<String> held) {
        held.accept("locks", table.size());
        held.accept("escrows", escrows.size());
    }

    /** Under locking, a read of the queue would also wait for those who are enqueuing. */
    private Stream<Contender> blockers(Ticket ticket, Key queue, Predicate<Key> notMine) {
        Stream<Contender> takers = shelf.queues()
                .loadedItems(queue, ticket.time())
                .filter(notMine)
                .flatMap(item -> table.blockers(exclusive(ticket, item)));
        return shelf.space().getSettings().getAlgorithm() == dev.tactus.v1.Algorithm.ALGORITHM_LOCKING
                ? Stream.concat(takers, table.holders(new Claim(ticket.contender()).range(KeyRange.prefix(queue))))
                : takers;
    }

    private void take(Ticket ticket, Key item, BiConsumer<Key, Claim> claimed, Runnable gone) {
        Claim claim = exclusive(ticket, item);
        acquire(
                ticket,
                claim,
                () -> shelf.latest(item, latest -> {
                    if (!ticket.live()) {
                        return;
                    }
                    if (latest.value() == null) {
                        table.release(claim);
                        gone.run();
                    } else {
                        claimed.accept(item, claim);
                        Shelf.picked(ticket, item, latest.value());
                    }
                }));
    }

    static Claim exclusive(Ticket ticket, Key key) {
        return new Claim(ticket.contender()).key(key, Mode.EXCLUSIVE);
    }
}
