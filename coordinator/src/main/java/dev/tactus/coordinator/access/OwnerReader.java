package dev.tactus.coordinator.access;

import dev.tactus.concurrency.tree.OwnerHolds;
import dev.tactus.concurrency.tree.PendingRequests;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.coordinator.routing.OwnershipEpoch;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Pick;
import dev.tactus.internal.v1.ReadKey;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads the committed state for the transactions of one tree. It never answers within the call.
 *
 * <p>A read that makes an owner hold something relies on that owner. Any other simply goes to the next
 * if its own is lost: a snapshot leaves no trace, and a new owner counts every key as pinned.
 */
public final class OwnerReader implements ReadSource {
    private static final long BUSY_PAUSE_NANOS = Duration.ofMillis(50).toNanos();

    /** How a read goes. */
    private enum Way {
        /** To any replica, leaving no trace. */
        UNTRACED,
        /** To the owner, which pins it. */
        PINNED,
        /** To the owner, which holds a lock or a mark. */
        HELD
    }

    private final TransactionParticipants participants;
    private final Map<ByteKey, ByteKey> lastPicks = new HashMap<>(0);
    private final Map<TransactionNode, ByteKey> picking = new HashMap<>(0);
    private final Set<ByteKey> picked = new HashSet<>(0);

    public OwnerReader(TransactionParticipants participants) {
        this.participants = participants;
    }

    @Override
    public long floor() {
        return participants.floor();
    }

    @Override
    public void read(TransactionNode node, ByteKey key, boolean forUpdate, Consumer<KeyValue> reader) {
        boolean claim = forUpdate && !participants.method().validates() && !WriteClaims.isClaimed(node, key);
        Way way = claim ? Way.HELD : isLocked(node, key) ? Way.UNTRACED : way();
        Runnable again = () -> read(node, key, forUpdate, reader);
        ParticipantFeed feed = find(participants.segment(key), way);
        if (feed == null) {
            node.pendingRequests().park(again);
            return;
        }
        OwnerRequest.Builder request = OwnerRequest.newBuilder()
                .setRead(ReadKey.newBuilder().setKey(key.bytes()).setForUpdate(claim));
        Consumer<OwnerReply> answered = reply -> {
            if (claim) {
                node.holds().claimed().add(key);
            }
            reader.accept(reply.getRead());
        };
        long tag = send(node.pendingRequests(), feed, way, request, answered, again);
        if (way == Way.HELD) {
            node.holds().add(feed, tag, claim ? OwnerHolds.Kind.UPDATE : OwnerHolds.Kind.READ);
        }
    }

    @Override
    public void scan(TransactionNode node, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        ScanPages pages = new ScanPages(participants.space(), scan, reader);
        scan(node, scan, pages.segments(), pages);
    }

    /** Claims an item of a queue that no other transaction of this tree has. The answer reads no value if there is none. */
    public void pick(TransactionNode node, ByteKey queue, Consumer<OwnerReply> reader) {
        picking.put(node, queue);
        Runnable again = () -> pick(node, queue, reader);
        ParticipantFeed owner = find(participants.segment(queue), Way.HELD);
        if (owner == null) {
            node.pendingRequests().park(again);
            return;
        }
        Pick.Builder pick = Pick.newBuilder()
                .setQueue(queue.bytes())
                .setNoWait(true)
                .setAfter(lastPicks.getOrDefault(queue, queue).bytes());
        long time = participants.provisionalTime();
        Consumer<OwnerReply> answered = reply -> {
            if (!reply.getRead().hasValue()) {
                node.holds().remove(reply.getTag());
                // A sibling has moved the root's time on, so the answer is out of date.
                if (participants.provisionalTime() != time) {
                    again.run();
                    return;
                }
            }
            picking.remove(node);
            node.tree().wake();
            if (reply.getRead().hasValue()) {
                ByteKey item = ByteKey.of(reply.getRead().getKey());
                lastPicks.put(queue, item);
                picked.add(item);
                node.holds().claimed().add(item);
            }
            reader.accept(reply);
        };
        long tag = participants.ask(
                node.pendingRequests(), owner, OwnerRequest.newBuilder().setPick(pick), answered, again);
        node.holds().add(owner, tag, OwnerHolds.Kind.UPDATE);
    }

    /** Whether the tree has read nothing and holds nothing. */
    public boolean untouched() {
        return !participants.timeUsed() && !holdsKeys();
    }

    public boolean hasPicked() {
        return !picked.isEmpty();
    }

    /** Whether another root may have to wait for this one. */
    public boolean holdsKeys() {
        return participants.askedForKeys() || !picked.isEmpty();
    }

    /** Gives up the root's time if nothing rests on it, so that a wait for an item holds no safe time back. Returns whether it did. */
    public boolean forgetTime() {
        picking.keySet().removeIf(node -> !node.open());
        return picked.isEmpty() && picking.isEmpty() && participants.forgetTime();
    }

    /**
     * Moves the root's time up to the present if all that it has seen still holds then, and returns whether it did. An
     * item that it still has locked is sure to be there at any later snapshot. Under timestamp order its claim has a time.
     */
    public boolean advanceTime(TransactionTree tree) {
        boolean advances = participants.method().validates()
                ? !participants.timeUsed()
                        && picked.stream()
                                .allMatch(item -> tree.nodes().stream()
                                        .anyMatch(node -> node.holds().claimed().contains(item)))
                        && participants.forgetTime()
                : forgetTime();
        participants.provisionalTime();
        return advances;
    }

    /** Whether some transaction of this tree has asked for an item of this queue, and has no answer yet. */
    public boolean picking(ByteKey queue) {
        picking.keySet().removeIf(node -> !node.open());
        return picking.containsValue(queue);
    }

    /** Whether some transaction of this tree was given this item. */
    public boolean picked(ByteKey item) {
        return picked.contains(item);
    }

    /** Reads a key to see that adds to it would hold, on behalf of the whole tree. */
    void peek(PendingRequests pendingRequests, ByteKey key, Consumer<KeyValue> reader) {
        Way way = way();
        Runnable again = () -> peek(pendingRequests, key, reader);
        ParticipantFeed feed = find(participants.segment(key), way);
        if (feed == null) {
            pendingRequests.park(again);
        } else {
            OwnerRequest.Builder request =
                    OwnerRequest.newBuilder().setRead(ReadKey.newBuilder().setKey(key.bytes()));
            send(pendingRequests, feed, way, request, reply -> reader.accept(reply.getRead()), again);
        }
    }

    private void scan(TransactionNode node, ReadSpan scan, List<Integer> segments, ScanPages pages) {
        Way way = way();
        Map<ParticipantFeed, List<Integer>> shares = ScanPages.divide(segments, index -> find(index, way));
        if (shares == null) {
            node.pendingRequests().park(() -> scan(node, scan, segments, pages));
            return;
        }
        shares.forEach((feed, share) -> {
            long tag = send(
                    node.pendingRequests(),
                    feed,
                    way,
                    OwnerRequest.newBuilder().setScan(scan.toBuilder().addAllSegments(share)),
                    reply -> pages.add(share, reply.getScan()),
                    () -> scan(node, scan, share, pages));
            if (way == Way.HELD) {
                node.holds().add(feed, tag, OwnerHolds.Kind.READ);
            }
        });
    }

    /** Whether the transaction or an ancestor already has a lock that covers reading the key. */
    private boolean isLocked(TransactionNode node, ByteKey key) {
        return participants.method() == Method.LOCKING
                && (node.hasReadCommitted(key) || WriteClaims.isClaimed(node, key));
    }

    private Way way() {
        return switch (participants.method()) {
            case OPTIMISTIC, HARD -> Way.UNTRACED;
            case LOCKING -> Way.HELD;
            case TIMESTAMP, INTERVAL -> Way.PINNED;
        };
    }

    private @Nullable ParticipantFeed find(int segment, Way way) {
        if (way == Way.UNTRACED) {
            return participants.replica(segment);
        }
        OwnershipEpoch owner = participants.owner(segment);
        if (owner != null && way == Way.HELD) {
            participants.relyOn(owner);
        }
        return owner == null ? null : owner.feed();
    }

    private long send(
            PendingRequests pendingRequests,
            ParticipantFeed feed,
            Way way,
            OwnerRequest.Builder request,
            Consumer<OwnerReply> answered,
            Runnable lost) {
        Consumer<OwnerReply> reader = reply -> {
            if (!reply.getBusy() && participants.hasRoomFor(reply)) {
                answered.accept(reply);
            } else if (reply.getBusy() && participants.outlastsBusy()) {
                pendingRequests.pause(BUSY_PAUSE_NANOS, lost);
            }
        };
        return way == Way.UNTRACED
                ? pendingRequests.ask(
                        feed, request.setSpace(participants.space().getId()).setTime(participants.time()), reader, lost)
                : participants.ask(pendingRequests, feed, request, reader, lost);
    }
}
