package dev.tactus.concurrency.lock;

import dev.tactus.clock.Loop;
import dev.tactus.internal.keyspace.ByteKey;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.stream.Stream;

/**
 * Grants the locks on one space's keys, by wound-wait (Rosenkrantz, Stearns and Lewis, 1978).
 *
 * <p>A request waits for conflicting holders and for conflicting senior waiters. If a holder is its junior, it also
 * wounds that holder: the leader aborts it, unless it is committing and will soon release its locks anyway. Every
 * lasting wait is therefore for a senior, and no cycle can form, at one owner or across several. A transaction's own
 * requests never conflict with one another, so an upgrade is just another request.
 *
 * <p>In strict order of age, a waiter for two busy keys would leave one of them idle while it waits for the other. So
 * for a while a <i>patient</i> request neither blocks nor wounds juniors of its own priority. Its transaction holds
 * nothing, so it cannot be part of a cycle.
 */
public final class LockTable {
    private static final long PATIENCE_NANOS = Duration.ofMillis(100).toNanos();

    private final LockIndex index = new LockIndex();
    private final PriorityQueue<LockRequest> toRetry =
            new PriorityQueue<>(Comparator.comparing(lock -> lock.seniority));
    private final Set<LockRequest> toRetryLater = new LinkedHashSet<>();
    private final Loop loop;
    private final LongConsumer wound;
    private int waiting;
    private boolean retrying;

    /** @param wound asks the leader to abort a transaction */
    public LockTable(Loop loop, LongConsumer wound) {
        this.loop = loop;
        this.wound = wound;
    }

    /** Grants a request within this call and returns true, or else grants it when its conflicts have ended. */
    public boolean acquire(LockRequest lock, Runnable granted) {
        lock.whenGranted = granted;
        index.add(lock);
        waiting++;
        if (tryGrant(lock)) {
            return true;
        }
        woundJuniors(lock);
        if (lock.patient) {
            lock.patience = loop.schedule(PATIENCE_NANOS, () -> {
                lock.patient = false;
                woundJuniors(lock);
            });
        }
        return false;
    }

    /** Releases a request's locks, or ends its wait. Does nothing the second time. */
    public void release(LockRequest lock) {
        if (lock.released) {
            return;
        }
        lock.released = true;
        if (!lock.granted) {
            endWait(lock);
        }
        index.remove(lock);
        wakeWaiters(lock);
        lock.onRelease.forEach(Runnable::run);
        retry();
    }

    /** Makes every lock of a granted request shared. */
    public void downgrade(LockRequest lock) {
        index.remove(lock);
        wakeWaiters(lock);
        lock.keys.replaceAll((key, mode) -> LockRequest.Mode.SHARED);
        index.add(lock);
        retry();
    }

    public boolean wouldGrant(LockRequest lock) {
        return !index.anyConflict(lock, other -> blocks(other, lock));
    }

    /** Whom a request would wait for. */
    public Stream<Seniority> blockers(LockRequest lock) {
        return conflicts(lock).stream().filter(other -> blocks(other, lock)).map(other -> other.seniority);
    }

    /** Who holds a lock that conflicts with a request. */
    public Stream<Seniority> holders(LockRequest lock) {
        return conflicts(lock).stream().filter(other -> other.granted).map(other -> other.seniority);
    }

    /** How many keys and transactions' ranges are held or waited for. */
    public int size() {
        return index.size();
    }

    /** Whether a transaction holds, or waits for, the right to write a key. */
    public boolean isWriting(long transaction, ByteKey key) {
        return index.writers(key).stream().anyMatch(lock -> lock.seniority.transaction() == transaction);
    }

    /**
     * Runs a task once the current holders have ended that conflict with a request and may commit at or below a time.
     * The request is not acquired, and blocks nobody. Returns whether the task has run within this call.
     */
    public boolean afterBackdatingCommits(LockRequest lock, long time, Runnable task) {
        List<LockRequest> awaited = conflicts(lock).stream()
                .filter(other -> other.granted && other.mayCommitAbove < time)
                .toList();
        if (awaited.isEmpty()) {
            task.run();
            return true;
        }
        int[] left = {awaited.size()};
        for (LockRequest other : awaited) {
            other.onRelease.add(() -> {
                if (--left[0] == 0) {
                    task.run();
                }
            });
            woundIfJunior(other, lock);
        }
        return false;
    }

    private void woundJuniors(LockRequest waiter) {
        conflicts(waiter).stream().filter(other -> other.granted).forEach(other -> woundIfJunior(other, waiter));
    }

    private void woundIfJunior(LockRequest holder, LockRequest waiter) {
        if (waiter.outranks(holder)) {
            wound.accept(holder.seniority.transaction());
        }
    }

    private void wakeWaiters(LockRequest lock) {
        if (waiting > 0) {
            conflicts(lock).stream().filter(other -> !other.granted).forEach(this::wake);
        }
    }

    /** Patient requests are retried once a batch's commits are all released, so that the oldest goes first. */
    private void wake(LockRequest waiter) {
        if (!waiter.patient) {
            toRetry.add(waiter);
        } else if (toRetryLater.add(waiter) && toRetryLater.size() == 1) {
            loop.execute(() -> {
                toRetry.addAll(toRetryLater);
                toRetryLater.clear();
                retry();
            });
        }
    }

    private void endWait(LockRequest lock) {
        waiting--;
        if (lock.patience != null) {
            lock.patience.cancel();
        }
    }

    /** A request that is granted here may be released at once, so this loops rather than recurses. */
    private void retry() {
        if (retrying) {
            return;
        }
        retrying = true;
        while (!toRetry.isEmpty()) {
            LockRequest lock = toRetry.remove();
            if (!lock.granted && !lock.released) {
                tryGrant(lock);
            }
        }
        retrying = false;
    }

    private boolean tryGrant(LockRequest lock) {
        if (!wouldGrant(lock)) {
            return false;
        }
        lock.granted = true;
        endWait(lock);
        lock.whenGranted.run();
        return true;
    }

    private static boolean blocks(LockRequest other, LockRequest lock) {
        return other.granted || other.outranks(lock);
    }

    private Set<LockRequest> conflicts(LockRequest lock) {
        Set<LockRequest> conflicts = new LinkedHashSet<>();
        index.anyConflict(lock, other -> {
            conflicts.add(other);
            return false;
        });
        return conflicts;
    }
}
