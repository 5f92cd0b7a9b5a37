package dev.tactus.coordinator.transaction;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.access.Method;
import dev.tactus.coordinator.access.Resources;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.internal.format.Key;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.LongConsumer;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The dequeues that wait because others are taking every item. They wait here and not for one item at its owner, since
 * any item will do. Whenever a transaction that used a queue ends, or a child of one does, they ask the owner again.
 *
 * <p>Such a wait aborts nobody, whatever its priority, unless it may be part of a deadlock. Every other wait is for a
 * senior, so each cycle has a dequeue that waits for a junior, and that dequeue then wounds it.
 */
public final class QueueWaiters {
    /** How often waiters ask again with no news. That finds deadlocks, and the end of a blocker that only held a reservation. */
    private static final long RECHECK_NANOS = Duration.ofMillis(200).toNanos();

    /** A request that an owner has left unanswered for this long is taken to be waiting for a lock. */
    private static final long LOCK_WAIT_NANOS = Duration.ofMillis(100).toNanos();

    /** Long enough for a client to run its transaction again as far as the dequeue. */
    private static final long TURN_NANOS = Duration.ofMillis(50).toNanos();

    private static final Comparator<Transaction> SENIOR_FIRST = Comparator.comparingInt(
                    (Transaction root) -> root.terms().priority())
            .reversed()
            .thenComparingLong(root -> root.standing().born())
            .thenComparingLong(Transaction::number);

    private record Name(int space, Key queue) {
        static Name of(Transaction transaction, Key queue) {
            return new Name(transaction.terms().space().getId(), queue);
        }
    }

    private static final class Line {
        private final NavigableSet<Waiter> waiters =
                new TreeSet<>(Comparator.comparing((Waiter waiter) -> waiter.transaction, SENIOR_FIRST)
                        .thenComparingLong(waiter -> waiter.number));
        private Loop.Timer recheck = () -> {};
        private boolean wakeQueued;

        /** The next wake is the periodic one. */
        private boolean rechecking;

        /** Set while nobody is woken, so that a waiter which must run again can come back for its item. */
        private Loop.@Nullable Timer turn;
    }

    /** One dequeue, from when it first has to wait until it leaves or its transaction ends. */
    public final class Waiter {
        private final long number = ++numbers;
        private final Transaction transaction;
        private final Node node;
        private final Name name;
        private final Runnable resume;
        private List<Long> blockers = List.of();
        private boolean due;

        private Waiter(Transaction transaction, Node node, Key queue, Runnable resume) {
            this.transaction = transaction;
            this.node = node;
            this.name = Name.of(transaction, queue);
            this.resume = resume;
        }

        /** Whether it should ask the owner again. Each piece of news is given once. */
        public boolean takeDue() {
            boolean was = due;
            due = false;
            return was;
        }

        /** Notes the other roots that the owner says it waits for, and breaks a deadlock among them. */
        public void blockedBy(List<Long> roots) {
            blockers = roots;
            boolean mayDeadlock = transaction.contacts().method() != Method.TIMESTAMP
                    && transaction.reader().holdsKeys();
            if (mayDeadlock && deadlocked(this)) {
                roots.stream()
                        .map(open::apply)
                        .filter(Objects::nonNull)
                        .max(SENIOR_FIRST)
                        .filter(junior -> SENIOR_FIRST.compare(transaction, junior) < 0)
                        .ifPresent(junior -> wound.accept(junior.number()));
            }
        }

        /** Its root must run again to see an item. The others sleep until some item is taken, or for a short while. */
        public void keepTurn() {
            Line line = lines.get(name);
            if (line != null && line.turn == null) {
                line.turn = loop.schedule(TURN_NANOS, () -> endTurn(name, line));
            }
        }

        /** Passes the turn on, since there may be more items, or none to wait for. */
        public void leave() {
            Line line = lines.get(name);
            if (line != null && line.waiters.remove(this)) {
                transaction.dequeues.remove(node);
                wake(name);
                if (line.waiters.isEmpty()) {
                    line.recheck.cancel();
                    lines.remove(name);
                }
            }
        }

        Key queue() {
            return name.queue();
        }
    }

    private final Loop loop;
    private final LongFunction<@Nullable Transaction> open;
    private final LongConsumer wound;
    private final Map<Name, Line> lines = new HashMap<>();
    private long numbers;

    /** @param open finds an undecided root by its number */
    QueueWaiters(Loop loop, LongFunction<@Nullable Transaction> open, LongConsumer wound) {
        this.loop = loop;
        this.open = open;
        this.wound = wound;
    }

    /** Notes that a root enqueues or dequeues, so that its end and those of its children wake the queue's waiters. */
    public void uses(Transaction transaction, Key queue) {
        if (transaction.queues.add(queue) && transaction.queues.size() == 1) {
            Runnable wake = () -> wakeAllOf(transaction);
            transaction.resources().acquire(Resources.Until.RELEASED, () -> wake);
            transaction.tree().afterEachChild(wake);
        }
    }

    /** The waiter is woken once straight away, since news may have come while the owner's answer was on its way. */
    public Waiter join(Transaction transaction, Node node, Key queue, Runnable resume) {
        Waiter waiter = new Waiter(transaction, node, queue, resume);
        Line line = lines.computeIfAbsent(waiter.name, none -> new Line());
        if (line.waiters.isEmpty()) {
            scheduleRecheck(waiter.name, line);
        }
        line.waiters.add(waiter);
        transaction.dequeues.put(node, waiter);
        node.atEnd(waiter::leave);
        waiter.due = true;
        wake(waiter.name);
        loop.execute(resume);
        return waiter;
    }

    /** A root has been given an item. */
    public void taken(Transaction transaction, Key queue) {
        Name name = Name.of(transaction, queue);
        Line line = lines.get(name);
        if (line != null) {
            endTurn(name, line);
        }
    }

    private void endTurn(Name name, Line line) {
        if (line.turn != null) {
            line.turn.cancel();
            line.turn = null;
            wake(name);
        }
    }

    /** How many queues have waiters. */
    int size() {
        return lines.size();
    }

    private void scheduleRecheck(Name name, Line line) {
        line.recheck = loop.schedule(RECHECK_NANOS, () -> {
            line.rechecking = true;
            wake(name);
            scheduleRecheck(name, line);
        });
    }

    private void wakeAllOf(Transaction transaction) {
        if (lines.size() >= transaction.queues.size()) {
            transaction.queues.forEach(queue -> wake(Name.of(transaction, queue)));
        } else {
            // The order of a hash table must not reach the owners, or a seed would not replay.
            lines.keySet().stream()
                    .filter(name -> name.space() == transaction.terms().space().getId()
                            && transaction.queues.contains(name.queue()))
                    .sorted(Comparator.comparing(Name::queue))
                    .forEach(this::wake);
        }
    }

    /**
     * Only the senior waiter asks, and passes the turn on when it leaves. So do those that have taken items, since they may
     * be what it waits for. The periodic wake adds all that have done anything else, for they may be in a deadlock. This runs
     * in a later task, so that the owner first hears what the caller has let go.
     */
    private void wake(Name name) {
        Line line = lines.get(name);
        if (line == null || line.wakeQueued) {
            return;
        }
        line.wakeQueued = true;
        loop.execute(() -> {
            line.wakeQueued = false;
            if (line.turn != null) {
                return;
            }
            boolean all = line.rechecking;
            line.rechecking = false;
            boolean idleOneAsks = false;
            for (Waiter waiter : line.waiters) {
                boolean idle = all
                        ? waiter.transaction.reader().untouched()
                        : !waiter.transaction.reader().hasPicked();
                if (!idle || !idleOneAsks) {
                    waiter.due = true;
                    loop.execute(waiter.resume);
                }
                idleOneAsks |= idle;
            }
        });
    }

    /**
     * Whether all that it waits for, directly or not, are waiting too, and some of them perhaps for it. The leader does
     * not know whom a lock wait is for.
     */
    private boolean deadlocked(Waiter waiter) {
        Set<Long> seen = new HashSet<>();
        ArrayDeque<Long> next = new ArrayDeque<>(waiter.blockers);
        boolean cycle = false;
        while (!next.isEmpty()) {
            long number = next.remove();
            Transaction other = open.apply(number);
            if (other == null) {
                return false;
            }
            if (!seen.add(number)) {
                continue;
            }
            if (other.equals(waiter.transaction)
                    || other.tree().nodes().stream()
                            .anyMatch(node -> node.errands().waitedFor(LOCK_WAIT_NANOS))) {
                cycle = true;
            } else if (!next.addAll(other.dequeues.values().stream()
                    .flatMap(its -> its.blockers.stream())
                    .toList())) {
                return false;
            }
        }
        return cycle;
    }
}
