package dev.tactus.concurrency.tree;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Loosen;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The locks and write intents that owners hold for one transaction of a tree, and its unclaimed writes. */
public final class OwnerHolds {
    /** What becomes of a hold when its transaction rolls back. */
    public enum Kind {
        /** It passes to the parent. */
        READ,
        /** It is downgraded to a read, which passes to the parent. */
        UPDATE,
        /** It is freed. */
        WRITE
    }

    private record Hold(ParticipantFeed owner, long tag, Kind kind) {}

    private final long transaction;
    private final List<Hold> holds = new ArrayList<>(0);
    private final Set<ByteKey> claimed = new HashSet<>(0);
    private final Set<ByteKey> unclaimed = new LinkedHashSet<>(0);
    private int unanswered;

    OwnerHolds(long transaction) {
        this.transaction = transaction;
    }

    /** Notes a request that makes an owner hold something, as soon as it is sent. */
    public void add(ParticipantFeed owner, long tag, Kind kind) {
        holds.add(new Hold(owner, tag, kind));
    }

    /** Forgets a request that turned out to make the owner hold nothing. It is among the latest. */
    public void remove(long tag) {
        for (int index = holds.size() - 1; index >= 0; index--) {
            if (holds.get(index).tag() == tag) {
                holds.remove(index);
                return;
            }
        }
    }

    /** The keys that it has the right to write. */
    public Set<ByteKey> claimed() {
        return claimed;
    }

    /** The keys that it has written, and not yet asked for. */
    public Set<ByteKey> unclaimed() {
        return unclaimed;
    }

    /** Changes the count of claims that owners have yet to grant. */
    public void awaiting(int change) {
        unanswered += change;
    }

    public boolean allClaimed() {
        return unanswered == 0 && unclaimed.isEmpty();
    }

    void commitTo(OwnerHolds parent) {
        parent.holds.addAll(holds);
        parent.claimed.addAll(claimed);
        parent.unclaimed.addAll(unclaimed);
    }

    /** Releases them at their owners. If a parent is given, those that protect reads pass to it instead. */
    void release(@Nullable OwnerHolds parent) {
        Map<ParticipantFeed, Loosen.Builder> messages = new LinkedHashMap<>();
        Function<ParticipantFeed, Loosen.Builder> to = owner ->
                messages.computeIfAbsent(owner, none -> Loosen.newBuilder().setTransaction(transaction));
        for (Hold hold : holds) {
            if (parent == null || hold.kind() == Kind.WRITE) {
                to.apply(hold.owner()).addDrop(hold.tag());
                continue;
            }
            parent.add(hold.owner(), hold.tag(), Kind.READ);
            if (hold.kind() == Kind.UPDATE) {
                to.apply(hold.owner()).addKeepRead(hold.tag());
            }
        }
        messages.forEach((owner, message) -> owner.send(LinkMessage.newBuilder().setLoosen(message)));
    }
}
