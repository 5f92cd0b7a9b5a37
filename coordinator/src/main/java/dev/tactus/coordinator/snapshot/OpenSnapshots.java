package dev.tactus.coordinator.snapshot;

import dev.tactus.clock.ClockSync;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.multicast.link.Host;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The snapshots that this node has heard from within their leases. The leader keeps clean-up below them. */
final class OpenSnapshots {
    private static final int OPEN = 20_000;

    private record Hold(SnapshotHandle snapshot, long until) {}

    private final Host host;
    private final ClockSync sync;
    private final Map<Long, Hold> holds = new HashMap<>();

    OpenSnapshots(Host host, ClockSync sync) {
        this.host = host;
        this.sync = sync;
    }

    boolean full() {
        return holds.size() >= OPEN;
    }

    void renew(SnapshotHandle snapshot, long leaseNanos) {
        if (!full() || holds.containsKey(snapshot.nonce())) {
            holds.put(
                    snapshot.nonce(),
                    new Hold(snapshot, host.nanos() + Math.min(leaseNanos, snapshot.deadline() - sync.now())));
        }
    }

    void close(SnapshotHandle snapshot) {
        holds.remove(snapshot.nonce());
    }

    /** For each space, the time of the oldest. */
    List<SafeTime> oldest() {
        holds.values().removeIf(hold -> host.nanos() - hold.until() > 0);
        Map<Integer, Long> oldest = new TreeMap<>();
        holds.values()
                .forEach(hold ->
                        oldest.merge(hold.snapshot().space(), hold.snapshot().time(), Math::min));
        return oldest.entrySet().stream()
                .map(entry -> SafeTime.newBuilder()
                        .setSpace(entry.getKey())
                        .setTime(entry.getValue())
                        .build())
                .toList();
    }
}
