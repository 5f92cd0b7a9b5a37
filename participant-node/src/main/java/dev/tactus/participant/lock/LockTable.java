package dev.tactus.participant.lock;

import dev.tactus.internal.format.Key;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.LongConsumer;

/**
 * Grants the claims on one space's keys, by wound-wait (Rosenkrantz, Stearns and Lewis, 1978).
 *
 * <p>A claim waits for conflicting holders and for conflicting senior waiters. If a holder is its
 * junior, it also wounds that holder: the leader aborts it, unless it is already decided and so about
 * to let go. Every lasting wait is therefore for a senior, and no cycle can form, on one owner or across
 * several. A transaction's claims never conflict with one another, so an upgrade is just another claim.
 */
public final class LockTable {
    private final ClaimIndex index = new ClaimIndex();
    private final PriorityQueue<Claim> toRetry = new PriorityQueue<>(Comparator.comparing(claim -> claim.contender));
    private final LongConsumer wound;
    private int waiting;
    private boolean retrying;

    /** @param wound asks the leader to abort a transaction */
    public LockTable(LongConsumer wound) {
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
        rivals(claim).stream().filter(rival -> rival.granted).forEach(rival -> woundIfJunior(rival, claim));
        return false;
    }

    /** Frees a claim, or ends its wait. Does nothing the second time. */
    public void release(Claim claim) {
        if (claim.released) {
            return;
        }
        claim.released = true;
        waiting -= claim.granted ? 0 : 1;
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

    /** Whether a claim, which has not been acquired, conflicts with none. */
    public boolean isFree(Claim claim) {
        return !index.anyRival(claim, rival -> true);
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

    private void woundIfJunior(Claim holder, Claim waiter) {
        if (waiter.contender.compareTo(holder.contender) < 0) {
            wound.accept(holder.contender.transaction());
        }
    }

    private void wakeRivals(Claim claim) {
        if (waiting > 0) {
            rivals(claim).stream().filter(rival -> !rival.granted).forEach(toRetry::add);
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
        if (index.anyRival(claim, rival -> rival.granted || rival.contender.compareTo(claim.contender) < 0)) {
            return false;
        }
        claim.granted = true;
        waiting--;
        claim.whenGranted.run();
        return true;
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
