package dev.tactus.gateway.snapshot;

import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.gateway.replica.ClusterView;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The leases of the snapshots that are open at this node. The leader keeps garbage collection below them. */
public final class OpenSnapshots {
    private static final int MAX_OPEN = 20_000;

    private record SnapshotLease(SnapshotHandle snapshot, long until) {}

    /** A client can make up a handle, so the space is part of the id: a handle of another space must not match. */
    private record SnapshotId(int space, long nonce) {
        static SnapshotId of(SnapshotHandle snapshot) {
            return new SnapshotId(snapshot.space(), snapshot.nonce());
        }
    }

    private final ClusterView view;
    private final Map<SnapshotId, SnapshotLease> leases = new HashMap<>();
    private long nonces;

    public OpenSnapshots(ClusterView view) {
        this.view = view;
        this.nonces = (long) view.host.self().id().hashCode() << Integer.SIZE ^ view.host.nanos();
    }

    long nextNonce() {
        return ++nonces;
    }

    boolean full() {
        return leases.size() >= MAX_OPEN;
    }

    void renew(SnapshotHandle snapshot, long leaseNanos) {
        if (!full() || leases.containsKey(SnapshotId.of(snapshot))) {
            long until = view.host.nanos() + Math.min(leaseNanos, snapshot.deadline() - view.sync.now());
            leases.put(SnapshotId.of(snapshot), new SnapshotLease(snapshot, until));
        }
    }

    /** Renews the snapshots that a request names, and returns the rest of the request, which is for the leader. */
    public RenewRequest renew(RenewRequest request, Rights rights, RenewResponse.Builder response) {
        RenewRequest.Builder rest = request.toBuilder().clearTransactions();
        for (String handle : request.getTransactionsList()) {
            if (!SnapshotHandle.is(handle) || !renew(handle, rights, response)) {
                rest.addTransactions(handle);
            }
        }
        return rest.build();
    }

    /** Returns false for a malformed handle, which the leader then reports as ended. */
    private boolean renew(String handle, Rights rights, RenewResponse.Builder response) {
        SnapshotHandle snapshot;
        try {
            snapshot = SnapshotHandle.parse(handle);
        } catch (Refusal malformed) {
            return false;
        }
        // A space that is too new for this node could be any, and will be known by the next renewal.
        boolean known = view.catalog().hasSpace(snapshot.space());
        RequiredRight required = RequiredRight.read(
                known ? view.catalog().space(snapshot.space()).getSettings().getName() : Rights.EVERY_SPACE);
        if (rights.allows(required)) {
            renew(snapshot, snapshot.leaseNanos());
        } else if (known) {
            response.addEndedBuilder().setTransaction(handle).setFailure(rights.denial(required));
        }
        return true;
    }

    void close(SnapshotHandle snapshot) {
        leases.remove(SnapshotId.of(snapshot));
    }

    /** For each known space, the time of its oldest open snapshot. */
    public List<SafeTime> oldest() {
        leases.values().removeIf(lease -> view.host.nanos() - lease.until() > 0);
        Map<Integer, Long> oldest = new TreeMap<>();
        for (SnapshotLease lease : leases.values()) {
            oldest.merge(lease.snapshot().space(), lease.snapshot().time(), Math::min);
        }
        oldest.keySet().removeIf(space -> !view.catalog().hasSpace(space));
        List<SafeTime> holds = new ArrayList<>();
        oldest.forEach((space, time) ->
                holds.add(SafeTime.newBuilder().setSpace(space).setTime(time).build()));
        return holds;
    }
}
