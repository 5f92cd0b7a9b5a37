package dev.tactus.coordinator.access;

import dev.tactus.coordinator.routing.Errands;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.coordinator.tree.Tree;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.Tally;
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
 * <p>An add is free if it holds in any order with all the others that the tree has tried on that
 * counter, whichever of them commit. Then it is logged as a delta and conflicts with no other add. Near
 * a bound that is no longer so, and an add reads the counter and sets it like any other write.
 */
public final class Counters {
    /** From this many requests for one counter on, each asks for twice what is needed. */
    private static final int EXACT_REQUESTS = 4;

    private static final int REQUESTS = 64;

    /** Where an add stands. */
    public enum Verdict {
        FREE,
        MUST_READ,
        WAIT
    }

    private static final class Counter {
        private Tally tried = Tally.NONE;
        private @Nullable Tally granted;

        /** Its value at the snapshot, under an algorithm that validates. */
        private @Nullable Long start;

        private int requests;
        private boolean asking;
        private boolean tight;
    }

    private final Contacts contacts;
    private final Reader reader;
    private final Tree tree;
    private final Map<Key, Counter> counters = new LinkedHashMap<>(0);

    public Counters(Contacts contacts, Reader reader, Tree tree) {
        this.contacts = contacts;
        this.reader = reader;
        this.tree = tree;
    }

    /** Every counter that the tree has tried to add to. */
    public Set<Key> keys() {
        return Collections.unmodifiableSet(counters.keySet());
    }

    /** What the free adds rely on, which a validation must check again. */
    public Map<Key, Tally> granted() {
        Map<Key, Tally> granted = new LinkedHashMap<>();
        counters.forEach((key, counter) -> {
            if (counter.granted != null) {
                granted.put(key, counter.granted);
            }
        });
        return granted;
    }

    /** Counts an add, and returns what must be granted for it to be free. */
    public Tally count(Key key, long delta, long min) throws Refusal {
        if (!counters.containsKey(key)) {
            tree.usage().track(key);
        }
        Counter counter = counters.computeIfAbsent(key, none -> new Counter());
        counter.tried = counter.tried.plus(new Tally(Math.min(0, delta), Math.max(0, delta), min));
        return counter.tried;
    }

    /** After {@link Verdict#WAIT}, the task runs when it is worth asking again. */
    public Verdict judge(Key key, Tally needed, Runnable retry) {
        Counter counter = Objects.requireNonNull(counters.get(key));
        if (counter.granted != null && counter.granted.max(needed).equals(counter.granted)) {
            return Verdict.FREE;
        }
        // No other root can touch a run's counter, so it gains nothing by not reading it.
        if (counter.tight || contacts.method() == Method.HARD) {
            return Verdict.MUST_READ;
        }
        if (counter.start != null) {
            settle(counter, needed, needed.fits(counter.start.longValue()));
            return counter.tight ? Verdict.MUST_READ : Verdict.FREE;
        }
        tree.await(retry);
        if (!counter.asking) {
            counter.asking = true;
            if (contacts.method().validates()) {
                reader.peek(tree.root().errands(), key, start -> {
                    counter.tight = start.hasValue() && !start.getValue().hasNumber();
                    counter.start = start.getValue().getNumber();
                    tree.wake();
                });
            } else {
                ask(key, counter);
            }
        }
        return Verdict.WAIT;
    }

    /** The grant belongs to the root: a child that rolls back has still seen its add hold. */
    private void ask(Key key, Counter counter) {
        Errands errands = tree.root().errands();
        Division division = contacts.divide(List.of(), List.of(), List.of(), List.of(key));
        if (division == null) {
            errands.park(() -> ask(key, counter));
            return;
        }
        Tally tally = ++counter.requests < EXACT_REQUESTS ? counter.tried : counter.tried.plus(counter.tried);
        Consumer<OwnerReply> answered = reply -> {
            counter.asking = false;
            settle(counter, tally, reply.getGranted());
            counter.tight |= counter.requests == REQUESTS;
            tree.wake();
        };
        contacts.ask(
                errands,
                division.owner(key),
                OwnerRequest.newBuilder().setEscrow(tally.escrow(key)),
                answered,
                () -> {});
    }

    private static void settle(Counter counter, Tally tally, boolean granted) {
        if (granted) {
            counter.granted = counter.granted == null ? tally : counter.granted.max(tally);
        } else {
            counter.tight = true;
        }
    }
}
