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
 * Grants the claims on one space's keys, by wound-wait (Rosenkrantz, Stearns and Lewis, 1978).
 *
 * <p>A claim waits for conflicting holders and for conflicting senior waiters. If a holder is its
 * junior, it also wounds that holder: the leader aborts it, unless it is already decided and so about
 * to let go. Every lasting wait is therefore for a senior, and no cycle can form, on one owner or across
 * several. A transaction's claims never conflict with one another, so an upgrade is just another claim.
 *
 * <p>In strict order of age, a waiter for two busy keys leaves one of them idle while it waits for the other. So for a
 * while a <i>patient</i> claim neither holds up nor wounds juniors of its own priority. Its transaction holds nothing, so
 * it is on no cycle.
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

    /** Grants the claim within this call if it can, and otherwise when its rivals have gone. Returns which. */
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

    /** Frees a claim, or ends its wait. Does nothing the second time. */
    public void release(LockRequest lock) {
        if (lock.released) {
            return;
        }
        lock.released = true;
        if (!lock.granted) {
            endWait(lock);
        }
        index.remove(lock);
        wakeRivals(lock);
        lock.onRelease.forEach(Runnable::run);
        retry();
    }

    /** Makes every key of a granted claim shared. */
    public void downgrade(LockRequest lock) {
        index.remove(lock);
        wakeRivals(lock);
        lock.keys.replaceAll((key, mode) -> LockRequest.Mode.SHARED);
        index.add(lock);
        retry();
    }

    /** Whether a claim would be granted without a wait. */
    public boolean wouldGrant(LockRequest lock) {
        return !index.anyConflict(lock, rival -> blocks(rival, lock));
    }

    /** Whom a claim would wait for. */
    public Stream<Seniority> blockers(LockRequest lock) {
        return rivals(lock).stream().filter(rival -> blocks(rival, lock)).map(rival -> rival.seniority);
    }

    /** Who has been granted something that conflicts with a claim. */
    public Stream<Seniority> holders(LockRequest lock) {
        return rivals(lock).stream().filter(rival -> rival.granted).map(rival -> rival.seniority);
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
     * Runs a task once the present holders have gone that conflict with a claim and may commit at or
     * below a time. The claim is not acquired, and holds nobody up. Returns whether the task has run.
     */
    public boolean afterBackdatingCommits(LockRequest lock, long time, Runnable task) {
        List<LockRequest> awaited = rivals(lock).stream()
                .filter(rival -> rival.granted && rival.mayCommitAbove < time)
                .toList();
        if (awaited.isEmpty()) {
            task.run();
            return true;
        }
        int[] left = {awaited.size()};
        for (LockRequest rival : awaited) {
            rival.onRelease.add(() -> {
                if (--left[0] == 0) {
                    task.run();
                }
            });
            woundIfJunior(rival, lock);
        }
        return false;
    }

    private void woundJuniors(LockRequest waiter) {
        rivals(waiter).stream().filter(rival -> rival.granted).forEach(rival -> woundIfJunior(rival, waiter));
    }

    private void woundIfJunior(LockRequest holder, LockRequest waiter) {
        if (waiter.outranks(holder)) {
            wound.accept(holder.seniority.transaction());
        }
    }

    private void wakeRivals(LockRequest lock) {
        if (waiting > 0) {
            rivals(lock).stream().filter(rival -> !rival.granted).forEach(this::wake);
        }
    }

    /** The commits of a batch are released one after another. Once all are, the oldest patient claim has first pick. */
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

    /** A claim that is granted here may be released at once, so this loops rather than recurses. */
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

    private static boolean blocks(LockRequest rival, LockRequest lock) {
        return rival.granted || rival.outranks(lock);
    }

    private Set<LockRequest> rivals(LockRequest lock) {
        Set<LockRequest> rivals = new LinkedHashSet<>();
        index.anyConflict(lock, rival -> {
            rivals.add(rival);
            return false;
        });
        return rivals;
    }
}
