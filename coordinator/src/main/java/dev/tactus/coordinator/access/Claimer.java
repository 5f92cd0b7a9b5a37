package dev.tactus.coordinator.access;

import dev.tactus.coordinator.tree.Holds;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRanges;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Claims keys at their owners: the writes of an algorithm that does not validate, and the reservation
 * of a transaction that keeps losing or begins with hot keys.
 *
 * <p>A write has no effect outside its tree before the commit, so the writes of one request are claimed
 * together, at its end. A child that writes and rolls back within a request never holds anybody up.
 */
public final class Claimer {
    private final Contacts contacts;
    private final Tree tree;
    private final @Nullable Reservation reservation;
    private boolean reserving;
    private boolean reserved;
    private boolean parked;
    private boolean waited;
    private long itemStamp;
    private int items;

    public Claimer(Contacts contacts, Tree tree, @Nullable Reservation reservation) {
        this.contacts = contacts;
        this.tree = tree;
        this.reservation = reservation;
        this.reserved = reservation == null;
        this.itemStamp = reservation == null ? 0 : reservation.itemStamp();
    }

    static boolean isClaimed(Node node, Key key) {
        return node.orAncestor(holder -> holder.holds().claimed().contains(key));
    }

    /** A key that no item has had. */
    public Key newItem(Key queue) {
        itemStamp = itemStamp == 0 ? contacts.nextStamp() : itemStamp;
        return queue.item(itemStamp, items++);
    }

    /** Notes that a transaction has set or deleted a key. */
    public void wrote(Node node, Key key) {
        if (contacts.method().claims() && !isClaimed(node, key)) {
            node.holds().unclaimed().add(key);
        }
    }

    /** Whether the reservation, if there is one, has been granted. If not, the task runs when it may have been. */
    public boolean reserved(Runnable retry) {
        if (reserved || reservation == null) {
            return true;
        }
        reserving = reserving
                || take(
                        tree.root(),
                        contacts.divide(reservation.reads(), reservation.ranges(), reservation.writes(), List.of()));
        reserved = reserving && tree.root().holds().settled();
        if (!reserved) {
            tree.await(retry);
        }
        return reserved;
    }

    /** Whether any claim has had to wait for another transaction. */
    public boolean waited() {
        return waited;
    }

    /** Whether the writes of a transaction and its ancestors up to another are all claimed, as {@link #reserved}. */
    public boolean secured(Node from, Node upTo, Runnable retry) {
        boolean secured = true;
        for (Node node = from; ; node = node.parent()) {
            Set<Key> unclaimed = node.holds().unclaimed();
            if (!unclaimed.isEmpty() && take(node, contacts.divide(List.of(), List.of(), unclaimed, List.of()))) {
                unclaimed.clear();
            }
            secured &= node.holds().settled();
            if (node.equals(upTo)) {
                break;
            }
        }
        if (!secured) {
            tree.await(retry);
        }
        return secured;
    }

    /**
     * What the next attempt should take first, so that no junior can make it lose in the same way. Null
     * under locking, where age alone does that. Call it before the tree ends.
     */
    public @Nullable Reservation footprint(Set<Key> counters) {
        if (contacts.method() == Method.LOCKING) {
            return null;
        }
        boolean validates = contacts.method().validates();
        Set<Key> reads = new LinkedHashSet<>();
        KeyRanges ranges = new KeyRanges();
        Set<Key> writes = new LinkedHashSet<>(validates ? Set.of() : counters);
        contacts.contested().stream()
                .filter(key -> !validates || counters.contains(key))
                .forEach(writes::add);
        // An item that is reserved would look taken, and under validation a new one has no rival anyway.
        writes.removeIf(Key::inQueue);
        for (Node node : tree.nodes()) {
            node.drafts().forEach((key, effect) -> {
                if (key.inQueue() ? !validates && effect.value() != null : !effect.relative()) {
                    writes.add(key);
                }
            });
            if (validates) {
                node.footprint().keys().stream().filter(key -> !key.inQueue()).forEach(reads::add);
                node.footprint().ranges().forEach(ranges::add);
            }
        }
        if (reservation != null && reservation.bytes() < Limits.TRANSACTION_BYTES / 2) {
            reads.addAll(reservation.reads());
            reservation.ranges().forEach(ranges::add);
            writes.addAll(reservation.writes());
        }
        return new Reservation(contacts.space().getId(), reads, ranges.list(), writes, itemStamp);
    }

    private boolean take(Node node, @Nullable Division division) {
        if (division == null) {
            park();
            return false;
        }
        boolean patient = !reserved && division.shares().size() == 1;
        division.shares().forEach((owner, keys) -> {
            node.holds().awaiting(1);
            Consumer<OwnerReply> granted = reply -> {
                keys.getWritesList().forEach(key -> node.holds().claimed().add(Key.of(key)));
                node.holds().awaiting(-1);
                waited |= reply.getWaited();
                tree.wake();
            };
            long tag = contacts.ask(
                    node.errands(),
                    owner,
                    OwnerRequest.newBuilder().setTake(keys).setPatient(patient),
                    granted,
                    () -> {});
            node.holds().add(owner, tag, Holds.Kind.WRITE);
        });
        return true;
    }

    private void park() {
        if (!parked) {
            parked = true;
            tree.root().errands().park(() -> {
                parked = false;
                tree.wake();
            });
        }
    }
}
