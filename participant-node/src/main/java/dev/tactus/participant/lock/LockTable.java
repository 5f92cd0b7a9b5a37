package dev.tactus.participant.lock;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Key;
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

    private final ClaimIndex index = new ClaimIndex();
    private final PriorityQueue<Claim> toRetry = new PriorityQueue<>(Comparator.comparing(claim -> claim.contender));
    private final Set<Claim> toRetryLater = new LinkedHashSet<>();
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
    public boolean acquire(Claim claim, Runnable granted) {
        claim.whenGranted = granted;
        index.add(claim);
        waiting++;
        if (tryGrant(claim)) {
            return true;
        }
        woundJuniors(claim);
        if (claim.patient) {
            claim.patience = loop.schedule(PATIENCE_NANOS, () -> {
                claim.patient = false;
                woundJuniors(claim);
            });
        }
        return false;
    }

    /** Frees a claim, or ends its wait. Does nothing the second time. */
    public void release(Claim claim) {
        if (claim.released) {
            return;
        }
        claim.released = true;
        if (!claim.granted) {
            endWait(claim);
        }
        index.remove(claim);
        wakeRivals(claim);
        claim.watchers.forEach(Runnable::run);
        retry();
    }

    /** Makes every key of a granted claim shared. */
    public void downgrade(Claim claim) {
        index.remove(claim);
        wakeRivals(claim);
        claim.keys.replaceAll((key, mode) -> Claim.Mode.SHARED);
        index.add(claim);
        retry();
    }

    /** Whether a claim would be granted without a wait. */
    public boolean wouldGrant(Claim claim) {
        return !index.anyRival(claim, rival -> blocks(rival, claim));
    }

    /** Whom a claim would wait for. */
    public Stream<Contender> blockers(Claim claim) {
        return rivals(claim).stream().filter(rival -> blocks(rival, claim)).map(rival -> rival.contender);
    }

    /** Who has been granted something that conflicts with a claim. */
    public Stream<Contender> holders(Claim claim) {
        return rivals(claim).stream().filter(rival -> rival.granted).map(rival -> rival.contender);
    }

    /** How many keys and transactions' ranges are held or waited for. */
    public int size() {
        return index.size();
    }

    /** Whether a transaction holds, or waits for, the right to write a key. */
    public boolean isWriting(long transaction, Key key) {
        return index.writers(key).stream().anyMatch(claim -> claim.contender.transaction() == transaction);
    }

    /**
     * Runs a task once the present holders have gone that conflict with a claim and may commit at or
     * below a time. The claim is not acquired, and holds nobody up. Returns whether the task has run.
     */
    public boolean afterLandings(Claim claim, long time, Runnable task) {
        List<Claim> awaited = rivals(claim).stream()
                .filter(rival -> rival.granted && rival.landsAbove < time)
                .toList();
        if (awaited.isEmpty()) {
            task.run();
            return true;
        }
        int[] left = {awaited.size()};
        for (Claim rival : awaited) {
            rival.watchers.add(() -> {
                if (--left[0] == 0) {
                    task.run();
                }
            });
            woundIfJunior(rival, claim);
        }
        return false;
    }

    private void woundJuniors(Claim waiter) {
        rivals(waiter).stream().filter(rival -> rival.granted).forEach(rival -> woundIfJunior(rival, waiter));
    }

    private void woundIfJunior(Claim holder, Claim waiter) {
        if (waiter.outranks(holder)) {
            wound.accept(holder.contender.transaction());
        }
    }

    private void wakeRivals(Claim claim) {
        if (waiting > 0) {
            rivals(claim).stream().filter(rival -> !rival.granted).forEach(this::wake);
        }
    }

    /** The commits of a batch are released one after another. Once all are, the oldest patient claim has first pick. */
    private void wake(Claim waiter) {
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

    private void endWait(Claim claim) {
        waiting--;
        if (claim.patience != null) {
            claim.patience.cancel();
        }
    }

    /** A claim that is granted here may be released at once, so this loops rather than recurses. */
    private void retry() {
        if (retrying) {
            return;
        }
        retrying = true;
        while (!toRetry.isEmpty()) {
            Claim claim = toRetry.remove();
            if (!claim.granted && !claim.released) {
                tryGrant(claim);
            }
        }
        retrying = false;
    }

    private boolean tryGrant(Claim claim) {
        if (!wouldGrant(claim)) {
            return false;
        }
        claim.granted = true;
        endWait(claim);
        claim.whenGranted.run();
        return true;
    }

    private static boolean blocks(Claim rival, Claim claim) {
        return rival.granted || rival.outranks(claim);
    }

    private Set<Claim> rivals(Claim claim) {
        Set<Claim> rivals = new LinkedHashSet<>();
        index.anyRival(claim, rival -> {
            rivals.add(rival);
            return false;
        });
        return rivals;
    }
}
