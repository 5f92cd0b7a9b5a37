package dev.tactus.coordinator.access;

import dev.tactus.clock.ClusterClock;
import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.concurrency.tree.OwnerHolds;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.KeyRangeSet;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Claims keys at their owners, with locks or write intents. It does that for the writes of an algorithm that does not
 * validate, and for the reservation of a root that keeps losing conflicts or begins with hot keys.
 *
 * <p>A write has no effect outside its tree before the commit, so the writes of one request are claimed together, at
 * its end. A child that writes and rolls back within one request therefore blocks nobody.
 */
public final class WriteClaims {
    private final TransactionParticipants participants;
    private final TransactionTree tree;
    private final LeaderRule rule;
    private final ClusterClock clock;
    private final @Nullable Reservation reservation;
    private boolean reserving;
    private boolean reserved;
    private boolean parked;
    private boolean waited;
    private long itemStamp;
    private int items;

    public WriteClaims(
            TransactionParticipants participants,
            TransactionTree tree,
            @Nullable Reservation reservation,
            ClusterClock clock) {
        this.rule = participants.root.rule();
        this.clock = clock;
        this.participants = participants;
        this.tree = tree;
        this.reservation = reservation;
        this.reserved = reservation == null;
        this.itemStamp = reservation == null ? 0 : reservation.itemStamp();
    }

    static boolean isClaimed(TransactionNode node, ByteKey key) {
        return node.orAncestor(holder -> holder.holds().claimed().contains(key));
    }

    /** A key that no item has had. */
    public ByteKey newItem(ByteKey queue) {
        itemStamp = itemStamp == 0 ? clock.nextStamp() : itemStamp;
        return queue.item(itemStamp, items++);
    }

    /** Notes that a transaction has set or deleted a key. */
    public void wrote(TransactionNode node, ByteKey key) {
        if (!rule.validates() && rule.hasConcurrentRoots() && !isClaimed(node, key)) {
            node.holds().unclaimed().add(key);
        }
    }

    /** Whether the reservation, if there is one, has been granted. If not, the task runs when it may have been. */
    public boolean reserved(Runnable retry) {
        if (reserved || reservation == null) {
            return true;
        }
        reserving = reserving || take(tree.root(), reservation.reads(), reservation.ranges(), reservation.writes());
        reserved = reserving && tree.root().holds().allClaimed();
        if (!reserved) {
            tree.await(retry);
        }
        return reserved;
    }

    /** Whether any claim has had to wait for another transaction. */
    public boolean waited() {
        return waited;
    }

    /** Claims the writes of a transaction and of its ancestors up to a depth, and answers as {@link #reserved} does. */
    public boolean allClaimed(TransactionNode from, int upToDepth, Runnable retry) {
        boolean claimed = true;
        for (TransactionNode node = from; ; node = node.parent()) {
            Set<ByteKey> unclaimed = node.holds().unclaimed();
            if (!unclaimed.isEmpty() && take(node, Set.of(), List.of(), unclaimed)) {
                unclaimed.clear();
            }
            claimed &= node.holds().allClaimed();
            if (node.depth() == upToDepth) {
                break;
            }
        }
        if (!claimed) {
            tree.await(retry);
        }
        return claimed;
    }

    /**
     * The keys that the next attempt should reserve, so that no junior can make it lose in the same way. Null under
     * {@code locking}, where its age alone does that. Call it before the tree ends.
     */
    public @Nullable Reservation nextReservation(Set<ByteKey> counters) {
        if (rule.readMode() == LeaderRule.ReadMode.HELD) {
            return null;
        }
        boolean validates = rule.validates();
        Set<ByteKey> reads = new LinkedHashSet<>();
        KeyRangeSet ranges = new KeyRangeSet();
        Set<ByteKey> writes = new LinkedHashSet<>(validates ? Set.of() : counters);
        participants.contested.stream()
                .filter(key -> !validates || counters.contains(key))
                .forEach(writes::add);
        // A reserved item would look taken to other consumers, and under validation a new item conflicts with nothing
        // anyway.
        writes.removeIf(ByteKey::inQueue);
        for (TransactionNode node : tree.nodes()) {
            node.writeSet().forEach((key, effect) -> {
                if (key.inQueue() ? !validates && effect.value() != null : !effect.relative()) {
                    writes.add(key);
                }
            });
            if (validates) {
                node.readSet().keys().stream().filter(key -> !key.inQueue()).forEach(reads::add);
                node.readSet().ranges().forEach(ranges::add);
            }
        }
        if (reservation != null && reservation.bytes() < Limits.TRANSACTION_BYTES / 2) {
            reads.addAll(reservation.reads());
            reservation.ranges().forEach(ranges::add);
            writes.addAll(reservation.writes());
        }
        return new Reservation(participants.root.space().getId(), reads, ranges.list(), writes, itemStamp);
    }

    private boolean take(TransactionNode node, Set<ByteKey> reads, List<KeyRange> ranges, Set<ByteKey> writes) {
        KeysByOwner byOwner = KeysByOwner.of(participants, reads, ranges, writes, List.of());
        if (byOwner == null) {
            park();
            return false;
        }
        boolean patient = !reserved && byOwner.shares.size() == 1;
        byOwner.shares.forEach((owner, keys) -> {
            node.holds().awaiting(1);
            Consumer<OwnerReply> granted = reply -> {
                keys.getWritesList().forEach(key -> node.holds().claimed().add(ByteKey.of(key)));
                node.holds().awaiting(-1);
                waited |= reply.getWaited();
                tree.wake();
            };
            OwnerRequest.Builder take = OwnerRequest.newBuilder().setTake(keys);
            long tag = participants.ask(node.pendingRequests(), owner, take.setPatient(patient), granted, () -> {});
            node.holds().add(owner, tag, OwnerHolds.Kind.WRITE);
        });
        return true;
    }

    private void park() {
        if (!parked) {
            parked = true;
            tree.root().pendingRequests().park(() -> {
                parked = false;
                tree.wake();
            });
        }
    }
}
