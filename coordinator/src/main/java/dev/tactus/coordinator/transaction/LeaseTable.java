package dev.tactus.coordinator.transaction;

import dev.tactus.clock.ClusterClock;
import dev.tactus.clock.Loop;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.state.RequestId;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.RunRequest;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Aborts the open transactions whose callers have fallen silent (Herlihy and others, section 8).
 *
 * <p>Each lease has a quiesce time. Once that has passed, no request in the transaction or a descendant is begun,
 * answered or committed. The paper's release time is the next sweep, which aborts it and frees what it holds. So
 * nothing is freed while an orphan could still make an access. Every access passes through the leader, so one clock
 * decides both times.
 *
 * <p>A running request keeps its transaction's lease alive for as long as a caller of it is connected.
 */
public final class LeaseTable {
    public static final long DEFAULT_NANOS = Duration.ofSeconds(4).toNanos();
    private static final long SWEEP_NANOS = Duration.ofMillis(100).toNanos();

    private static final class Lease {
        private final TransactionSession session;

        /** Set if its client can renew it before it knows the handle. */
        private final @Nullable RequestId begunBy;

        private long lengthNanos = DEFAULT_NANOS;
        private long quiesce;

        /** Set while a request holds it: gives the time at which the last of its callers left, or the largest long. */
        private @Nullable LongSupplier connectedUntil;

        Lease(TransactionSession session, @Nullable RequestId begunBy) {
            this.session = session;
            this.begunBy = begunBy;
        }

        /** A commit that waits for the log no longer needs its caller, so its lease cannot lapse. */
        boolean lapsed(long now) {
            return now > quiesce
                    && (connectedUntil == null || now - connectedUntil.getAsLong() > lengthNanos)
                    && session.transaction.state() != TransactionState.QUEUED;
        }

        void extendFrom(long time) {
            quiesce = time + lengthNanos;
        }
    }

    private final Loop loop;
    private final ClusterClock clock;
    private final Map<TransactionNode, Lease> leases = new LinkedHashMap<>();
    private final Map<RequestId, Lease> byBeginning = new HashMap<>();
    private boolean sweeping;

    LeaseTable(Loop loop, ClusterClock clock) {
        this.loop = loop;
        this.clock = clock;
    }

    /**
     * Grants or extends a lease as a request starts. A client that renews its lease while it waits must go on doing so,
     * except for its commit.
     *
     * @param connectedUntil gives the time at which the last caller of the request left, or the largest long
     */
    public void requested(TransactionSession session, RunRequest request, LongSupplier connectedUntil) {
        Lease lease = leases.get(session.base);
        if (lease == null) {
            boolean renewableById = request.getKeepOpen() && request.hasClientRequest();
            lease = grant(session, renewableById ? counted(request.getClientRequest()) : null);
        }
        if (request.hasLease()) {
            lease.lengthNanos = Times.nanos(request.getLease());
        }
        lease.connectedUntil = lease.begunBy == null || !request.getKeepOpen() ? connectedUntil : null;
        lease.extendFrom(Math.min(clock.now(), connectedUntil.getAsLong()));
    }

    /** A request is being answered. That renews a lease only if the request has been holding it. */
    public void answered(TransactionSession session) {
        Lease lease = leases.get(session.base);
        if (lease != null && lease.connectedUntil != null) {
            lease.quiesce = Math.max(
                    lease.quiesce, Math.min(clock.now(), lease.connectedUntil.getAsLong()) + lease.lengthNanos);
            lease.connectedUntil = null;
        }
    }

    int size() {
        return leases.size() + byBeginning.size();
    }

    /** Aborts the outermost of a transaction and its ancestors whose quiesce time has passed, if there is one. */
    public void enforce(TransactionNode node) {
        if (node.depth() > 0) {
            enforce(node.parent());
        }
        Lease lease = leases.get(node);
        if (lease != null && lease.lapsed(clock.now())) {
            String message = "the transaction was silent for longer than its lease of " + lease.lengthNanos / 1_000_000
                    + " ms, and was aborted; run it again, and renew or raise the lease";
            lease.session.abort(Failures.of(Reason.REASON_LEASE_EXPIRED, message));
        }
    }

    /** Renews leases, except those that have already lapsed, and reports the transactions that have ended. */
    public RenewResponse renew(RenewRequest request, Rights rights, HandleTable handles) {
        for (ClientRequest id : request.getBegunByList()) {
            Lease lease = byBeginning.get(counted(id));
            if (lease != null && rights.allows(lease.session.transaction.requiredRight())) {
                renew(lease);
            }
        }
        RenewResponse.Builder response = RenewResponse.newBuilder();
        for (String handle : request.getTransactionsList()) {
            RequiredRight required = rights.unchecked() ? null : handles.requiredRight(handle);
            if (required != null && !rights.allows(required)) {
                response.addEndedBuilder().setTransaction(handle).setFailure(rights.denial(required));
                continue;
            }
            TransactionSession session = handles.session(handle);
            if (session != null) {
                renew(leases.get(session.base));
            }
            if (session == null || !session.base.open()) {
                response.addEndedBuilder().setTransaction(handle).setFailure(handles.explain(handle));
            }
        }
        return response.build();
    }

    private static RequestId counted(ClientRequest id) {
        return new RequestId.Counted(id.getClient(), id.getSequence());
    }

    private Lease grant(TransactionSession session, @Nullable RequestId begunBy) {
        Lease lease = new Lease(session, begunBy);
        leases.put(session.base, lease);
        if (begunBy != null) {
            byBeginning.put(begunBy, lease);
        }
        session.base.atEnd(() -> end(session.base));
        if (!sweeping) {
            sweeping = true;
            loop.schedule(SWEEP_NANOS, this::sweep);
        }
        return lease;
    }

    private void renew(@Nullable Lease lease) {
        if (lease != null) {
            enforce(lease.session.base);
            lease.extendFrom(clock.now());
        }
    }

    private void end(TransactionNode node) {
        Lease lease = leases.remove(node);
        if (lease != null && lease.begunBy != null) {
            byBeginning.remove(lease.begunBy, lease);
        }
    }

    private void sweep() {
        long now = clock.now();
        leases.values().stream()
                .filter(lease -> lease.lapsed(now))
                .toList()
                .forEach(lease -> enforce(lease.session.base));
        sweeping = !leases.isEmpty();
        if (sweeping) {
            loop.schedule(SWEEP_NANOS, this::sweep);
        }
    }
}
