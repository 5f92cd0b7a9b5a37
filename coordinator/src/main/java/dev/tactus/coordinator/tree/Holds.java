package dev.tactus.coordinator.tree;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Loosen;
import dev.tactus.multicast.delivery.Feed;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What owners hold on behalf of one transaction of a tree, and the writes that it has yet to claim. */
public final class Holds {
    /** What becomes of a hold when its transaction rolls back. */
    public enum Kind {
        /** It passes to the parent. */
        READ,
        /** What protects the read passes to the parent. */
        UPDATE,
        /** It is freed. */
        WRITE
    }

    private record Hold(Feed owner, long tag, Kind kind) {}

    private final long transaction;
    private final List<Hold> holds = new ArrayList<>(0);
    private final Set<Key> claimed = new HashSet<>(0);
    private final Set<Key> unclaimed = new LinkedHashSet<>(0);
    private int unanswered;

    Holds(long transaction) {
        this.transaction = transaction;
    }

    /** Notes a request that makes an owner hold something, as soon as it is sent. */
    public void add(Feed owner, long tag, Kind kind) {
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
    public Set<Key> claimed() {
        return claimed;
    }

    /** The keys that it has written, and not yet asked for. */
    public Set<Key> unclaimed() {
        return unclaimed;
    }

    /** Counts the requests for keys that are under way. */
    public void awaiting(int change) {
        unanswered += change;
    }

    public boolean settled() {
        return unanswered == 0 && unclaimed.isEmpty();
    }

    void commitTo(Holds parent) {
        parent.holds.addAll(holds);
        parent.claimed.addAll(claimed);
        parent.unclaimed.addAll(unclaimed);
    }

    /** Frees them all, but for the reads if there is a parent to take those. */
    void loosen(@Nullable Holds parent) {
        Map<Feed, Loosen.Builder> messages = new LinkedHashMap<>();
        Function<Feed, Loosen.Builder> to = owner ->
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
