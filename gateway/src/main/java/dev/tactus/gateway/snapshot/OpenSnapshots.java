package dev.tactus.gateway.snapshot;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.multicast.link.Host;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The snapshots that this node has heard from within their leases. The leader keeps clean-up below them. */
public final class OpenSnapshots {
    private static final int OPEN = 20_000;

    private record SnapshotLease(SnapshotHandle snapshot, long until) {}

    /** Anyone can make up a handle, so one of another space must not stand for this hold. */
    private record SnapshotId(int space, long nonce) {
        static SnapshotId of(SnapshotHandle snapshot) {
            return new SnapshotId(snapshot.space(), snapshot.nonce());
        }
    }

    private final Host host;
    private final ClockSync sync;
    private final Map<SnapshotId, SnapshotLease> holds = new HashMap<>();

    public OpenSnapshots(Host host, ClockSync sync) {
        this.host = host;
        this.sync = sync;
    }

    boolean full() {
        return holds.size() >= OPEN;
    }

    public void renew(SnapshotHandle snapshot, long leaseNanos) {
        if (!full() || holds.containsKey(SnapshotId.of(snapshot))) {
            holds.put(
                    SnapshotId.of(snapshot),
                    new SnapshotLease(snapshot, host.nanos() + Math.min(leaseNanos, snapshot.deadline() - sync.now())));
        }
    }

    void close(SnapshotHandle snapshot) {
        holds.remove(SnapshotId.of(snapshot));
    }

    /** For each space, the time of the oldest. */
    public List<SafeTime> oldest() {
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
