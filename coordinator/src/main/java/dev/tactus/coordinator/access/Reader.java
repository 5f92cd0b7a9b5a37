package dev.tactus.coordinator.access;

import dev.tactus.coordinator.routing.Errands;
import dev.tactus.coordinator.routing.Tenure;
import dev.tactus.coordinator.tree.Holds;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Pick;
import dev.tactus.internal.v1.ReadKey;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.delivery.Feed;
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
public final class Reader implements Source {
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

    private final Contacts contacts;
    private final Map<Key, Key> lastPicks = new HashMap<>(0);
    private final Map<Node, Key> picking = new HashMap<>(0);
    private final Set<Key> picked = new HashSet<>(0);

    public Reader(Contacts contacts) {
        this.contacts = contacts;
    }

    @Override
    public long floor() {
        return contacts.floor();
    }

    @Override
    public void read(Node node, Key key, boolean forUpdate, Consumer<KeyValue> reader) {
        boolean claim = forUpdate && !contacts.method().validates() && !Claimer.isClaimed(node, key);
        Way way = claim ? Way.HELD : isLocked(node, key) ? Way.UNTRACED : way();
        Runnable again = () -> read(node, key, forUpdate, reader);
        Feed feed = find(contacts.segment(key), way);
        if (feed == null) {
            node.errands().park(again);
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
        long tag = send(node.errands(), feed, way, request, answered, again);
        if (way == Way.HELD) {
            node.holds().add(feed, tag, claim ? Holds.Kind.UPDATE : Holds.Kind.READ);
        }
    }

    @Override
    public void scan(Node node, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        Pages pages = new Pages(contacts.space(), scan, reader);
        scan(node, scan, pages.segments(), pages);
    }

    /** Claims an item of a queue that no other transaction of this tree has. The answer reads no value if there is none. */
    public void pick(Node node, Key queue, Consumer<OwnerReply> reader) {
        picking.put(node, queue);
        Runnable again = () -> pick(node, queue, reader);
        Feed owner = find(contacts.segment(queue), Way.HELD);
        if (owner == null) {
            node.errands().park(again);
            return;
        }
        Pick.Builder pick = Pick.newBuilder()
                .setQueue(queue.bytes())
                .setNoWait(true)
                .setAfter(lastPicks.getOrDefault(queue, queue).bytes());
        long time = contacts.provisionalTime();
        Consumer<OwnerReply> answered = reply -> {
            if (!reply.getRead().hasValue()) {
                node.holds().remove(reply.getTag());
                // A sibling has moved the root's time on, so the answer is out of date.
                if (contacts.provisionalTime() != time) {
                    again.run();
                    return;
                }
            }
            picking.remove(node);
            node.tree().wake();
            if (reply.getRead().hasValue()) {
                Key item = Key.of(reply.getRead().getKey());
                lastPicks.put(queue, item);
                picked.add(item);
                node.holds().claimed().add(item);
            }
            reader.accept(reply);
        };
        long tag = contacts.ask(node.errands(), owner, OwnerRequest.newBuilder().setPick(pick), answered, again);
        node.holds().add(owner, tag, Holds.Kind.UPDATE);
    }

    /** Whether the tree has read nothing and holds nothing. */
    public boolean untouched() {
        return !contacts.timeUsed() && !holdsKeys();
    }

    public boolean hasPicked() {
        return !picked.isEmpty();
    }

    /** Whether another root may have to wait for this one. */
    public boolean holdsKeys() {
        return contacts.askedForKeys() || !picked.isEmpty();
    }

    /** Gives up the root's time if nothing rests on it, so that a wait for an item holds no safe time back. Returns whether it did. */
    public boolean forgetTime() {
        picking.keySet().removeIf(node -> !node.open());
        return picked.isEmpty() && picking.isEmpty() && contacts.forgetTime();
    }

    /**
     * Moves the root's time up to the present if all that it has seen still holds then, and returns whether it did. An
     * item that it still has locked is sure to be there at any later snapshot. Under timestamp order its claim has a time.
     */
    public boolean advanceTime(Tree tree) {
        boolean advances = contacts.method().validates()
                ? !contacts.timeUsed()
                        && picked.stream()
                                .allMatch(item -> tree.nodes().stream()
                                        .anyMatch(node -> node.holds().claimed().contains(item)))
                        && contacts.forgetTime()
                : forgetTime();
        contacts.provisionalTime();
        return advances;
    }

    /** Whether some transaction of this tree has asked for an item of this queue, and has no answer yet. */
    public boolean picking(Key queue) {
        picking.keySet().removeIf(node -> !node.open());
        return picking.containsValue(queue);
    }

    /** Whether some transaction of this tree was given this item. */
    public boolean picked(Key item) {
        return picked.contains(item);
    }

    /** Reads a key to see that adds to it would hold, on behalf of the whole tree. */
    void peek(Errands errands, Key key, Consumer<KeyValue> reader) {
        Way way = way();
        Runnable again = () -> peek(errands, key, reader);
        Feed feed = find(contacts.segment(key), way);
        if (feed == null) {
            errands.park(again);
        } else {
            OwnerRequest.Builder request =
                    OwnerRequest.newBuilder().setRead(ReadKey.newBuilder().setKey(key.bytes()));
            send(errands, feed, way, request, reply -> reader.accept(reply.getRead()), again);
        }
    }

    private void scan(Node node, ReadSpan scan, List<Integer> segments, Pages pages) {
        Way way = way();
        Map<Feed, List<Integer>> shares = Pages.divide(segments, index -> find(index, way));
        if (shares == null) {
            node.errands().park(() -> scan(node, scan, segments, pages));
            return;
        }
        shares.forEach((feed, share) -> {
            long tag = send(
                    node.errands(),
                    feed,
                    way,
                    OwnerRequest.newBuilder().setScan(scan.toBuilder().addAllSegments(share)),
                    reply -> pages.add(share, reply.getScan()),
                    () -> scan(node, scan, share, pages));
            if (way == Way.HELD) {
                node.holds().add(feed, tag, Holds.Kind.READ);
            }
        });
    }

    /** Whether the transaction or an ancestor already has a lock that covers reading the key. */
    private boolean isLocked(Node node, Key key) {
        return contacts.method() == Method.LOCKING && (node.hasReadCommitted(key) || Claimer.isClaimed(node, key));
    }

    private Way way() {
        return switch (contacts.method()) {
            case OPTIMISTIC, HARD -> Way.UNTRACED;
            case LOCKING -> Way.HELD;
            case TIMESTAMP, INTERVAL -> Way.PINNED;
        };
    }

    private @Nullable Feed find(int segment, Way way) {
        if (way == Way.UNTRACED) {
            return contacts.replica(segment);
        }
        Tenure owner = contacts.owner(segment);
        if (owner != null && way == Way.HELD) {
            contacts.relyOn(owner);
        }
        return owner == null ? null : owner.feed();
    }

    private long send(
            Errands errands,
            Feed feed,
            Way way,
            OwnerRequest.Builder request,
            Consumer<OwnerReply> answered,
            Runnable lost) {
        Consumer<OwnerReply> reader = reply -> {
            if (!reply.getBusy() && contacts.hasRoomFor(reply)) {
                answered.accept(reply);
            } else if (reply.getBusy() && contacts.outlastsBusy()) {
                errands.pause(BUSY_PAUSE_NANOS, lost);
            }
        };
        return way == Way.UNTRACED
                ? errands.ask(feed, request.setSpace(contacts.space().getId()).setTime(contacts.time()), reader, lost)
                : contacts.ask(errands, feed, request, reader, lost);
    }
}
