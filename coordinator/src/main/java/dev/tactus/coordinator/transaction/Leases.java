package dev.tactus.coordinator.transaction;

import dev.tactus.clock.ClusterClock;
import dev.tactus.clock.Loop;
import dev.tactus.coordinator.ledger.RequestId;
import dev.tactus.coordinator.rights.Need;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.RunRequest;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Ends the open transactions whose callers have fallen silent (Herlihy and others, section 8).
 *
 * <p>Each has a quiesce time. Once that has passed, no request in it or in a descendant is begun,
 * answered or committed, whether or not anything has been aborted yet. Its release time is the next
 * sweep, when it is aborted and what it holds is freed. So nothing is freed while an orphan could still
 * make an access. Every access passes through the leader, so one clock decides both.
 */
public final class Leases {
    public static final long DEFAULT_NANOS = Duration.ofSeconds(4).toNanos();
    private static final long SWEEP_NANOS = Duration.ofMillis(100).toNanos();

    private static final class Lease {
        private final Strand strand;

        /** Set if its client can renew it before it knows the handle. */
        private final @Nullable RequestId begunBy;

        private long lengthNanos = DEFAULT_NANOS;
        private long quiesce;

        Lease(Strand strand, @Nullable RequestId begunBy) {
            this.strand = strand;
            this.begunBy = begunBy;
        }

        boolean lapsed(long now) {
            return now > quiesce && (begunBy != null || !strand.busy());
        }
    }

    private final Loop loop;
    private final ClusterClock clock;
    private final BiConsumer<Strand, Failure> abort;
    private final Map<Node, Lease> leases = new LinkedHashMap<>();
    private final Map<RequestId, Lease> byBeginning = new HashMap<>();
    private boolean sweeping;

    Leases(Loop loop, ClusterClock clock, BiConsumer<Strand, Failure> abort) {
        this.loop = loop;
        this.clock = clock;
        this.abort = abort;
    }

    /** A request is starting in an open transaction. One that will end it needs its caller no more. */
    public void requested(Strand strand, RunRequest request) {
        if (!request.getKeepOpen()) {
            end(strand.base());
            return;
        }
        Lease lease = leases.get(strand.base());
        if (lease == null) {
            lease = grant(strand, request.hasClientRequest() ? counted(request.getClientRequest()) : null);
        }
        if (request.hasLease()) {
            lease.lengthNanos = Times.nanos(request.getLease());
        }
        extend(lease);
    }

    /** A request is being answered. That renews a lease only if the request has been holding it. */
    public void answered(Strand strand) {
        Lease lease = leases.get(strand.base());
        if (lease != null && lease.begunBy == null) {
            extend(lease);
        }
    }

    /** Aborts the outermost of a transaction and its ancestors whose quiesce time has passed, if there is one. */
    public void enforce(Node node) {
        if (node.depth() > 0) {
            enforce(node.parent());
        }
        Lease lease = leases.get(node);
        if (lease != null && lease.lapsed(clock.now())) {
            String message = "the transaction was silent for longer than its lease of " + lease.lengthNanos / 1_000_000
                    + " ms, and was aborted; run it again, and renew or raise the lease";
            abort.accept(lease.strand, Failures.of(Reason.REASON_LEASE_EXPIRED, message));
        }
    }

    /** A lease that has run out stays so. */
    public RenewResponse renew(RenewRequest request, Rights rights, Handles handles) {
        for (ClientRequest id : request.getBegunByList()) {
            Lease lease = byBeginning.get(counted(id));
            if (lease != null && rights.meet(lease.strand.transaction().terms().need())) {
                renew(lease);
            }
        }
        RenewResponse.Builder response = RenewResponse.newBuilder();
        for (String handle : request.getTransactionsList()) {
            Need need = rights.unchecked() ? null : handles.need(handle);
            if (need != null && !rights.meet(need)) {
                response.addEndedBuilder().setTransaction(handle).setFailure(rights.denial(need));
                continue;
            }
            Strand strand = handles.strand(handle);
            if (strand != null) {
                renew(leases.get(strand.base()));
            }
            if (strand == null || !strand.base().open()) {
                response.addEndedBuilder().setTransaction(handle).setFailure(handles.explain(handle));
            }
        }
        return response.build();
    }

    private static RequestId counted(ClientRequest id) {
        return new RequestId.Counted(id.getClient(), id.getSequence());
    }

    private Lease grant(Strand strand, @Nullable RequestId begunBy) {
        Lease lease = new Lease(strand, begunBy);
        leases.put(strand.base(), lease);
        if (begunBy != null) {
            byBeginning.put(begunBy, lease);
        }
        strand.base().atEnd(() -> end(strand.base()));
        if (!sweeping) {
            sweeping = true;
            loop.schedule(SWEEP_NANOS, this::sweep);
        }
        return lease;
    }

    private void renew(@Nullable Lease lease) {
        if (lease != null) {
            enforce(lease.strand.base());
            extend(lease);
        }
    }

    private void extend(Lease lease) {
        lease.quiesce = clock.now() + lease.lengthNanos;
    }

    private void end(Node node) {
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
                .forEach(lease -> enforce(lease.strand.base()));
        sweeping = !leases.isEmpty();
        if (sweeping) {
            loop.schedule(SWEEP_NANOS, this::sweep);
        }
    }
}
