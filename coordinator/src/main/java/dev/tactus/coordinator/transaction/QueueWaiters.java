package dev.tactus.coordinator.transaction;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.TransactionLifecycle;
import dev.tactus.internal.keyspace.ByteKey;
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
 * The dequeues that wait because other transactions are taking every item. They wait at the leader, and not for one
 * item's lock at its owner, because any item will do. Whenever a transaction that used a queue ends, or a child of one
 * does, they ask the owner again.
 *
 * <p>Such a wait aborts nobody, whatever its priority, unless it may be part of a deadlock. Every other wait is for a
 * senior, so each cycle has a dequeue that waits for a junior, and that dequeue then wounds the junior.
 */
public final class QueueWaiters {
    /** How often waiters ask again unprompted, to find deadlocks and the end of blockers' reservations. */
    private static final long RECHECK_NANOS = Duration.ofMillis(200).toNanos();

    /** A request that an owner has left unanswered for this long is taken to be waiting for a lock. */
    private static final long LOCK_WAIT_NANOS = Duration.ofMillis(100).toNanos();

    /** Long enough for a client to run its transaction again as far as the dequeue. */
    private static final long TURN_NANOS = Duration.ofMillis(50).toNanos();

    private static final Comparator<RootTransaction> SENIOR_FIRST = Comparator.comparingInt(
                    (RootTransaction root) -> root.options().priority())
            .reversed()
            .thenComparingLong(root -> root.retryState.firstBegan())
            .thenComparingLong(RootTransaction::number);

    private record QueueId(int space, ByteKey queue) {
        static QueueId of(RootTransaction transaction, ByteKey queue) {
            return new QueueId(transaction.options().space().getId(), queue);
        }
    }

    private static final class WaitList {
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
        private final RootTransaction transaction;
        private final TransactionNode node;
        private final QueueId name;
        private final Runnable resume;
        private List<Long> blockers = List.of();
        private boolean due;

        private Waiter(RootTransaction transaction, TransactionNode node, ByteKey queue, Runnable resume) {
            this.transaction = transaction;
            this.node = node;
            this.name = QueueId.of(transaction, queue);
            this.resume = resume;
        }

        /** Whether it has been woken since the last call, and should ask the owner again. */
        public boolean takeDue() {
            boolean was = due;
            due = false;
            return was;
        }

        /** Notes the other roots that the owner says it waits for, and breaks a deadlock among them. */
        public void blockedBy(List<Long> roots) {
            blockers = roots;
            boolean mayDeadlock = transaction.rule().usesLocks() && transaction.items.holdsKeys();
            if (mayDeadlock && deadlocked(this)) {
                roots.stream()
                        .map(open::apply)
                        .filter(Objects::nonNull)
                        .max(SENIOR_FIRST)
                        .filter(junior -> SENIOR_FIRST.compare(transaction, junior) < 0)
                        .ifPresent(junior -> wound.accept(junior.number()));
            }
        }

        /** Its root must run again to see an item. No other waiter is woken until an item is taken, or for a while. */
        public void keepTurn() {
            WaitList waitList = waitLists.get(name);
            if (waitList != null && waitList.turn == null) {
                waitList.turn = loop.schedule(TURN_NANOS, () -> endTurn(name, waitList));
            }
        }

        /** Stops waiting, and wakes the next waiter, since there may be more items or nobody left to wait for. */
        public void leave() {
            WaitList waitList = waitLists.get(name);
            if (waitList != null && waitList.waiters.remove(this)) {
                transaction.dequeues.remove(node);
                wake(name);
                if (waitList.waiters.isEmpty()) {
                    waitList.recheck.cancel();
                    waitLists.remove(name);
                }
            }
        }

        ByteKey queue() {
            return name.queue();
        }
    }

    private final Loop loop;
    private final LongFunction<@Nullable RootTransaction> open;
    private final LongConsumer wound;
    private final Map<QueueId, WaitList> waitLists = new HashMap<>();
    private long numbers;

    /** @param open finds an undecided root by its number */
    QueueWaiters(Loop loop, LongFunction<@Nullable RootTransaction> open, LongConsumer wound) {
        this.loop = loop;
        this.open = open;
        this.wound = wound;
    }

    /** Notes that a root enqueues or dequeues, so that its end and those of its children wake the queue's waiters. */
    public void uses(RootTransaction transaction, ByteKey queue) {
        if (transaction.queues.add(queue) && transaction.queues.size() == 1) {
            Runnable wake = () -> wakeAllOf(transaction);
            transaction.lifecycle.acquire(TransactionLifecycle.Until.ENDED, () -> wake);
            transaction.tree.afterEachChild(wake);
        }
    }

    /** Adds a waiter, and wakes it once, since the queue may have changed while the owner's answer travelled. */
    public Waiter join(RootTransaction transaction, TransactionNode node, ByteKey queue, Runnable resume) {
        Waiter waiter = new Waiter(transaction, node, queue, resume);
        WaitList waitList = waitLists.computeIfAbsent(waiter.name, none -> new WaitList());
        if (waitList.waiters.isEmpty()) {
            scheduleRecheck(waiter.name, waitList);
        }
        waitList.waiters.add(waiter);
        transaction.dequeues.put(node, waiter);
        node.atEnd(waiter::leave);
        waiter.due = true;
        wake(waiter.name);
        loop.execute(resume);
        return waiter;
    }

    /** A root has been given an item. */
    public void taken(RootTransaction transaction, ByteKey queue) {
        QueueId name = QueueId.of(transaction, queue);
        WaitList waitList = waitLists.get(name);
        if (waitList != null) {
            endTurn(name, waitList);
        }
    }

    private void endTurn(QueueId name, WaitList waitList) {
        if (waitList.turn != null) {
            waitList.turn.cancel();
            waitList.turn = null;
            wake(name);
        }
    }

    /** How many queues have waiters. */
    int size() {
        return waitLists.size();
    }

    private void scheduleRecheck(QueueId name, WaitList waitList) {
        waitList.recheck = loop.schedule(RECHECK_NANOS, () -> {
            waitList.rechecking = true;
            wake(name);
            scheduleRecheck(name, waitList);
        });
    }

    private void wakeAllOf(RootTransaction transaction) {
        if (waitLists.size() >= transaction.queues.size()) {
            transaction.queues.forEach(queue -> wake(QueueId.of(transaction, queue)));
        } else {
            // The order of a hash table must not reach the owners, or a seed would not replay.
            int space = transaction.options().space().getId();
            waitLists.keySet().stream()
                    .filter(name -> name.space() == space && transaction.queues.contains(name.queue()))
                    .sorted(Comparator.comparing(QueueId::queue))
                    .forEach(this::wake);
        }
    }

    /**
     * Wakes the senior waiter, which wakes the next when it leaves. Waiters that already have items are woken too,
     * since the senior may be waiting for them. The periodic wake adds all that have accessed anything, as they may be
     * in a deadlock. This runs in a later task, so that the owner first hears what the caller has released.
     */
    private void wake(QueueId name) {
        WaitList waitList = waitLists.get(name);
        if (waitList == null || waitList.wakeQueued) {
            return;
        }
        waitList.wakeQueued = true;
        loop.execute(() -> {
            waitList.wakeQueued = false;
            if (waitList.turn != null) {
                return;
            }
            boolean all = waitList.rechecking;
            waitList.rechecking = false;
            boolean idleOneAsks = false;
            for (Waiter waiter : waitList.waiters) {
                boolean idle = all ? waiter.transaction.items.untouched() : !waiter.transaction.items.hasPicked();
                if (!idle || !idleOneAsks) {
                    waiter.due = true;
                    loop.execute(waiter.resume);
                }
                idleOneAsks |= idle;
            }
        });
    }

    /**
     * Whether every root that it waits for, directly or not, is waiting too, and one of them may be waiting for it. The
     * leader does not know whom a lock wait is for, so it assumes the worst.
     */
    private boolean deadlocked(Waiter waiter) {
        Set<Long> seen = new HashSet<>();
        ArrayDeque<Long> next = new ArrayDeque<>(waiter.blockers);
        boolean cycle = false;
        while (!next.isEmpty()) {
            long number = next.remove();
            RootTransaction other = open.apply(number);
            if (other == null) {
                return false;
            }
            if (!seen.add(number)) {
                continue;
            }
            if (other.equals(waiter.transaction)
                    || other.tree.nodes().stream()
                            .anyMatch(node -> node.pendingRequests().waitedFor(LOCK_WAIT_NANOS))) {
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
