package dev.tactus.concurrency.owner;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.concurrency.lock.LockTable;
import dev.tactus.concurrency.lock.Seniority;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** What the three algorithms that use a {@link LockTable} share at an owner: locks, escrow and the items of queues. */
public abstract class LockBasedOwnerRule implements OwnerRule {
    public final CommittedData data;
    protected final LockTable table;

    /** By counter and transaction, the adds that have been granted. */
    private final Map<ByteKey, Map<Long, EscrowTally>> escrows = new HashMap<>();

    protected LockBasedOwnerRule(CommittedData data, Loop loop, LongConsumer wound) {
        this.data = data;
        this.table = new LockTable(loop, wound);
    }

    public static LockRequest lockRequest(OwnerCall call, Keys keys) {
        LockRequest lock = new LockRequest(call.seniority());
        keys.getReadsList().forEach(key -> lock.key(ByteKey.of(key), Mode.SHARED));
        keys.getSpansList().forEach(span -> lock.range(KeyRange.of(span)));
        keys.getWritesList().forEach(key -> lock.key(ByteKey.of(key), Mode.EXCLUSIVE));
        return lock;
    }

    /** Acquires locks, and holds them until the call is released. */
    public void acquire(OwnerCall call, LockRequest lock, Runnable granted) {
        Runnable whenGranted = () -> {
            if (call.isActive()) {
                granted.run();
            }
        };
        call.hold(
                () -> {
                    if (!table.acquire(lock, whenGranted)) {
                        call.markWaited();
                    }
                },
                point -> table.release(lock));
    }

    @Override
    public void take(OwnerCall call, Keys keys) {
        LockRequest lock = lockRequest(call, keys);
        acquire(call, call.patient() ? lock.patient() : lock, () -> call.grant(true));
    }

    /**
     * Grants a transaction's adds to a counter if they and all that were granted before stay within their bounds, in
     * any order and whichever of them commit (O'Neil's escrow). The transaction must have the counter locked for
     * adding. A delta that has been applied but not yet released is counted twice, which errs on the safe side.
     */
    public void grantEscrow(OwnerCall call, ByteKey key, EscrowTally tally, Consumer<Boolean> granted) {
        data.latest(key, latest -> {
            if (!call.isActive()) {
                return;
            }
            long transaction = call.seniority().transaction();
            Map<Long, EscrowTally> promised = escrows.getOrDefault(key, Map.of());
            EscrowTally own = tally.max(promised.getOrDefault(transaction, EscrowTally.NONE));
            EscrowTally all = own;
            for (Map.Entry<Long, EscrowTally> other : promised.entrySet()) {
                all = other.getKey() == transaction ? all : all.plus(other.getValue());
            }
            boolean fits = all.fits(latest.value());
            if (fits) {
                call.hold(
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
     * Locks and returns the oldest item of a queue that nobody holds. If there is none, it reports who is in the way
     * or, if the request may wait, waits for an item that another transaction holds.
     *
     * @param otherBlockers those who are in the way without holding an item
     * @param claimed is given the item and its lock just before the answer
     */
    protected void lockItem(
            OwnerCall call,
            ByteKey queue,
            ByteKey after,
            Supplier<Stream<Seniority>> otherBlockers,
            BiConsumer<ByteKey, LockRequest> claimed) {
        Predicate<ByteKey> notMine = item -> !table.isWriting(call.seniority().transaction(), item);
        Predicate<ByteKey> free = notMine.and(item -> table.wouldGrant(exclusive(call, item)));
        Consumer<Optional<ByteKey>> take = found -> {
            if (found.isEmpty()) {
                CommittedData.picked(call, queue, null);
            } else if (call.isActive()) {
                take(call, found.get(), claimed, () -> lockItem(call, queue, after, otherBlockers, claimed));
            }
        };
        data.queues().find(queue, after, call.time(), free, found -> {
            if (found.isPresent()) {
                take.accept(found);
            } else if (call.noWait()) {
                Stream<Seniority> takers = data.queues()
                        .loadedItems(queue, call.time())
                        .filter(notMine)
                        .flatMap(item -> table.blockers(exclusive(call, item)));
                data.noItem(call, queue, Stream.concat(takers, otherBlockers.get()), free);
            } else {
                data.queues().find(queue, after, call.time(), notMine, take);
            }
        });
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("locks", table.size());
        held.accept("escrows", escrows.size());
    }

    private void take(OwnerCall call, ByteKey item, BiConsumer<ByteKey, LockRequest> claimed, Runnable gone) {
        LockRequest lock = exclusive(call, item);
        acquire(
                call,
                lock,
                () -> data.latest(item, latest -> {
                    if (!call.isActive()) {
                        return;
                    }
                    if (latest.value() == null) {
                        table.release(lock);
                        gone.run();
                    } else {
                        claimed.accept(item, lock);
                        CommittedData.picked(call, item, latest.value());
                    }
                }));
    }

    public static LockRequest exclusive(OwnerCall call, ByteKey key) {
        return new LockRequest(call.seniority()).key(key, Mode.EXCLUSIVE);
    }
}
