package dev.tactus.coordinator.access;

import dev.tactus.concurrency.tree.OwnerHolds;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Pick;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The items that one tree's dequeues have claimed at their owners. Claiming an item does not fix the root's read time,
 * so a dequeue that has had to wait can often move that time forward, and see an item that arrived meanwhile.
 */
public final class QueueItemClaims {
    private final TransactionParticipants participants;
    private final ReadTimestamp timestamp;
    private final TransactionTree tree;

    /** By queue, the last item claimed, after which the owner's next search starts. */
    private final Map<ByteKey, ByteKey> lastPicks = new HashMap<>(0);

    /** The transactions that are waiting for an owner's answer, each with its queue. */
    private final Map<TransactionNode, ByteKey> picking = new HashMap<>(0);

    private final Set<ByteKey> picked = new HashSet<>(0);

    public QueueItemClaims(TransactionParticipants participants, TransactionTree tree) {
        this.participants = participants;
        this.timestamp = participants.timestamp;
        this.tree = tree;
    }

    /** Claims an item that no other transaction of this tree has. The reply has no value if there is none. */
    public void pick(TransactionNode node, ByteKey queue, Consumer<OwnerReply> reader) {
        picking.put(node, queue);
        Runnable again = () -> pick(node, queue, reader);
        ParticipantFeed owner = participants.ownerFeed(participants.root.segment(queue), true);
        if (owner == null) {
            node.pendingRequests().park(again);
            return;
        }
        Pick.Builder pick = Pick.newBuilder()
                .setQueue(queue.bytes())
                .setNoWait(true)
                .setAfter(lastPicks.getOrDefault(queue, queue).bytes());
        long time = timestamp.provisionalTime();
        Consumer<OwnerReply> answered = reply -> {
            if (!reply.getRead().hasValue()) {
                node.holds().remove(reply.getTag());
                // If a sibling has moved the root's time forward, the answer is out of date.
                if (timestamp.provisionalTime() != time) {
                    again.run();
                    return;
                }
            }
            picking.remove(node);
            tree.wake();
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

    /** Whether some transaction of the tree has asked for an item of this queue, and has no answer yet. */
    public boolean picking(ByteKey queue) {
        picking.keySet().removeIf(node -> !node.open());
        return picking.containsValue(queue);
    }

    public boolean picked(ByteKey item) {
        return picked.contains(item);
    }

    public boolean hasPicked() {
        return !picked.isEmpty();
    }

    /** Whether the tree has read nothing and holds nothing. */
    public boolean untouched() {
        return !timestamp.isFixed() && !holdsKeys();
    }

    /** Whether another root may have to wait for this one. */
    public boolean holdsKeys() {
        return participants.askedForKeys() || hasPicked();
    }

    /** Gives up the root's time if nothing depends on it, so that a waiting dequeue holds no safe time back. Returns whether it did. */
    public boolean forgetTime() {
        picking.keySet().removeIf(node -> !node.open());
        return picked.isEmpty() && picking.isEmpty() && timestamp.reset();
    }

    /**
     * Moves the root's time up to the present if all that it has seen is still true then, and returns whether it did. An
     * item that is still locked is sure to be in any later snapshot. A claim under {@code timestamp} is tied to its time.
     */
    public boolean advanceTime() {
        boolean advances = participants.root.rule().validates()
                ? !timestamp.isFixed() && picked.stream().allMatch(this::stillLocked) && timestamp.reset()
                : forgetTime();
        timestamp.provisionalTime();
        return advances;
    }

    private boolean stillLocked(ByteKey item) {
        return tree.nodes().stream().anyMatch(node -> node.holds().claimed().contains(item));
    }
}
