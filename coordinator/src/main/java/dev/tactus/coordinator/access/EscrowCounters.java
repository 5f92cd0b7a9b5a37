package dev.tactus.coordinator.access;

import dev.tactus.concurrency.leader.PendingRequests;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Decides, for a whole tree, which adds need not read their counter.
 *
 * <p>An add need not if it stays within its bounds in any order with all the others that the tree has tried on that
 * counter, whichever of them commit. It is then logged as a delta, and conflicts with no other add. Near a bound that
 * is no longer so, and an add reads the counter and sets it like any other write.
 */
public final class EscrowCounters {
    /** From this many requests for one counter on, each asks for twice what is needed. */
    private static final int EXACT_REQUESTS = 4;

    private static final int MAX_REQUESTS = 64;

    public enum AddPlan {
        DELTA,
        READ_AND_SET,
        WAIT
    }

    private static final class Counter {
        private EscrowTally tried = EscrowTally.NONE;
        private @Nullable EscrowTally granted;

        /** Its value at the snapshot, under an algorithm that validates. */
        private @Nullable Long start;

        private int requests;
        private boolean asking;
        private boolean nearBound;
    }

    private final TransactionParticipants participants;
    private final OwnerReader reader;
    private final TransactionTree tree;
    private final Map<ByteKey, Counter> counters = new LinkedHashMap<>(0);

    public EscrowCounters(TransactionParticipants participants, OwnerReader reader, TransactionTree tree) {
        this.participants = participants;
        this.reader = reader;
        this.tree = tree;
    }

    /** Every counter that the tree has tried to add to. */
    public Set<ByteKey> keys() {
        return Collections.unmodifiableSet(counters.keySet());
    }

    /** What the adds that are deltas rely on, which a validation must check again. */
    public Map<ByteKey, EscrowTally> granted() {
        Map<ByteKey, EscrowTally> granted = new LinkedHashMap<>();
        counters.forEach((key, counter) -> {
            if (counter.granted != null) {
                granted.put(key, counter.granted);
            }
        });
        return granted;
    }

    /** Counts an add, and returns what must be granted for it to be a delta. */
    public EscrowTally count(ByteKey key, long delta, long min) throws Refusal {
        if (!counters.containsKey(key)) {
            tree.size().track(key);
        }
        Counter counter = counters.computeIfAbsent(key, none -> new Counter());
        counter.tried = counter.tried.plus(new EscrowTally(Math.min(0, delta), Math.max(0, delta), min));
        return counter.tried;
    }

    /** After {@link AddPlan#WAIT}, the task runs when it is worth asking again. */
    public AddPlan plan(ByteKey key, EscrowTally needed, Runnable retry) {
        Counter counter = Objects.requireNonNull(counters.get(key));
        if (counter.granted != null && counter.granted.max(needed).equals(counter.granted)) {
            return AddPlan.DELTA;
        }
        // A hard run has the counter to itself, so it gains nothing by not reading it.
        if (counter.nearBound || !participants.root.rule().hasConcurrentRoots()) {
            return AddPlan.READ_AND_SET;
        }
        if (counter.start != null) {
            settle(counter, needed, needed.fits(counter.start.longValue()));
            return counter.nearBound ? AddPlan.READ_AND_SET : AddPlan.DELTA;
        }
        tree.await(retry);
        if (!counter.asking) {
            counter.asking = true;
            if (participants.root.rule().validates()) {
                reader.peek(tree.root().pendingRequests(), key, start -> {
                    counter.nearBound = start.hasValue() && !start.getValue().hasNumber();
                    counter.start = start.getValue().getNumber();
                    tree.wake();
                });
            } else {
                ask(key, counter);
            }
        }
        return AddPlan.WAIT;
    }

    /** The grant belongs to the root, because a child that rolls back has still seen that its add fitted. */
    private void ask(ByteKey key, Counter counter) {
        PendingRequests pendingRequests = tree.root().pendingRequests();
        KeysByOwner byOwner = KeysByOwner.of(participants, List.of(), List.of(), List.of(), List.of(key));
        if (byOwner == null) {
            pendingRequests.park(() -> ask(key, counter));
            return;
        }
        EscrowTally tally = ++counter.requests < EXACT_REQUESTS ? counter.tried : counter.tried.plus(counter.tried);
        Consumer<OwnerReply> answered = reply -> {
            counter.asking = false;
            settle(counter, tally, reply.getGranted());
            counter.nearBound |= counter.requests == MAX_REQUESTS;
            tree.wake();
        };
        OwnerRequest.Builder request = OwnerRequest.newBuilder().setEscrow(tally.escrow(key));
        participants.ask(pendingRequests, byOwner.owner(key), request, answered, () -> {});
    }

    private static void settle(Counter counter, EscrowTally tally, boolean granted) {
        if (granted) {
            counter.granted = counter.granted == null ? tally : counter.granted.max(tally);
        } else {
            counter.nearBound = true;
        }
    }
}
