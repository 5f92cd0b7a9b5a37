package dev.tactus.gateway.replica;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.TimeProbe;
import dev.tactus.multicast.link.Host;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;

/**
 * Tells how recent a snapshot must be to include every commit that was acknowledged before a given moment.
 *
 * <p>A leader that holds its lease answers each probe with its last commit, which covers all that was acknowledged
 * before the probe was sent. Only this node's monotonic clock is involved, so no jump of a wall clock, and no change of
 * leader, can make a snapshot look fresher than it is.
 */
public final class FreshnessTracker {
    private static final int MAX_RESULTS = 256;
    private static final long TIMEOUT_NANOS = Duration.ofMillis(250).toNanos();

    private record ProbeResult(long sentAt, long lastCommit) {}

    private record RefreshWaiter(long since, Runnable task, Loop.Timer timeout) {}

    private final Host host;
    private final BooleanSupplier probe;
    /** The newest first. */
    private final ArrayDeque<ProbeResult> results = new ArrayDeque<>();

    private final ArrayDeque<RefreshWaiter> waiters = new ArrayDeque<>();

    /** @param probe sends one, and returns false if there is no leader to send it to */
    public FreshnessTracker(Host host, BooleanSupplier probe) {
        this.host = host;
        this.probe = probe;
    }

    public void probeAnswered(TimeProbe answer) {
        if (answer.getLastCommit() != 0) {
            results.addFirst(new ProbeResult(answer.getSentAt(), answer.getLastCommit()));
            if (results.size() > MAX_RESULTS) {
                results.removeLast();
            }
        }
        release(answer.getSentAt());
    }

    /** Runs a task after a new round trip to the leader, or as soon as it is clear that there will be none. */
    public void refresh(Runnable task) {
        long now = host.nanos();
        if (waiters.isEmpty() && !probe.getAsBoolean()) {
            task.run();
        } else {
            waiters.add(new RefreshWaiter(now, task, host.loop().schedule(TIMEOUT_NANOS, () -> release(now))));
        }
    }

    /** The lowest snapshot time that includes every commit acknowledged before a monotonic moment, if known. */
    public OptionalLong covering(long moment) {
        OptionalLong least = OptionalLong.empty();
        for (ProbeResult result : results) {
            if (result.sentAt() - moment < 0) {
                break;
            }
            least = OptionalLong.of(result.lastCommit());
        }
        return least;
    }

    /** An upper bound on the staleness of a snapshot at this time, even if this clock runs slow, if known. */
    public OptionalLong staleness(long time) {
        return results.stream()
                .filter(result -> result.lastCommit() <= time)
                .mapToLong(result -> (host.nanos() - result.sentAt()) * 10 / 9)
                .findFirst();
    }

    /** Runs the waiters that began before a probe was sent. Later ones need another probe. */
    private void release(long sentAt) {
        List<RefreshWaiter> served = new ArrayList<>();
        while (!waiters.isEmpty() && sentAt - waiters.element().since() >= 0) {
            served.add(waiters.remove());
        }
        if (!served.isEmpty() && !waiters.isEmpty() && !probe.getAsBoolean()) {
            served.addAll(waiters);
            waiters.clear();
        }
        for (RefreshWaiter waiter : served) {
            waiter.timeout().cancel();
            waiter.task().run();
        }
    }
}
