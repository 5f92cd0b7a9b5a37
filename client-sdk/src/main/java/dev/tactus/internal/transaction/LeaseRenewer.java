package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.PendingCall;
import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.internal.connection.UnaryCall;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.EndedTransaction;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.TransactionServiceGrpc;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Renews the leases of all of a lane's open roots and forks together, whenever one has gone a quarter of its lease
 * without a renewal. The timer never waits for an answer. Runs on the loop.
 */
final class LeaseRenewer {
    private static final Duration DEFAULT_LEASE = Duration.ofSeconds(4);
    private static final int RENEWALS_PER_LEASE = 4;

    private static final class Lease {
        final RequestPipeline holder;
        final ClientRequest begunBy;
        final long period;
        long due;

        Lease(RequestPipeline holder, ClientRequest begunBy, long period, long now) {
            this.holder = holder;
            this.begunBy = begunBy;
            this.period = period;
            this.due = now + period;
        }
    }

    private final Dispatcher dispatcher;
    private final Map<RequestPipeline, Lease> held = new LinkedHashMap<>();
    private @Nullable Timer timer;
    private long timerDue;

    /** The latest renewal, until it has been answered. The next one avoids its node. */
    private @Nullable PendingCall<?> unanswered;

    LeaseRenewer(Dispatcher dispatcher) {
        this.dispatcher = dispatcher;
    }

    /** @param begunBy names the transaction until its first request has been answered with a handle */
    void hold(RequestPipeline holder, @Nullable Duration length, ClientRequest begunBy) {
        long now = dispatcher.environment.nanoTime();
        long period = Objects.requireNonNullElse(length, DEFAULT_LEASE).toNanos() / RENEWALS_PER_LEASE;
        held.put(holder, new Lease(holder, begunBy, period, now));
        wakeBy(now + period, now);
    }

    void drop(RequestPipeline holder) {
        held.remove(holder);
    }

    void close() {
        held.clear();
        Timer.cancelIfSet(timer);
    }

    private void wakeBy(long due, long now) {
        if (timer == null || due - timerDue < 0) {
            Timer.cancelIfSet(timer);
            timerDue = due;
            timer = dispatcher.environment.schedule(Math.max(0, due - now), this::tick);
        }
    }

    private void tick() {
        timer = null;
        long now = dispatcher.environment.nanoTime();
        held.keySet().removeIf(holder -> !holder.needsLease(now));
        List<Lease> all = List.copyOf(held.values());
        if (all.stream().anyMatch(lease -> now - lease.due >= 0)) {
            PendingCall<?> earlier = unanswered;
            for (int from = 0; from < all.size(); from += Limits.RENEWALS) {
                renew(all.subList(from, Math.min(all.size(), from + Limits.RENEWALS)), earlier, now);
            }
        }
        all.forEach(lease -> wakeBy(lease.due, now));
    }

    private void renew(List<Lease> leases, @Nullable PendingCall<?> earlier, long now) {
        RenewRequest.Builder request = RenewRequest.newBuilder();
        Map<String, RequestPipeline> byHandle = new HashMap<>();
        long period = Long.MAX_VALUE;
        for (Lease lease : leases) {
            lease.due = now + lease.period;
            period = Math.min(period, lease.period);
            String handle = lease.holder.handle();
            if (handle.isEmpty()) {
                request.addBegunBy(lease.begunBy);
            } else {
                request.addTransactions(handle);
                byHandle.put(handle, lease.holder);
            }
        }
        long deadline = now + RENEWALS_PER_LEASE * period;
        var call = new UnaryCall<>(Purpose.RENEW, TransactionServiceGrpc.getRenewMethod(), request.build(), deadline);
        call.avoidNodeOf(earlier);
        unanswered = call;
        Futures.whenDone(call.answer, (response, failure) -> {
            if (failure == null) {
                if (call.equals(unanswered)) {
                    unanswered = null;
                }
                for (EndedTransaction ended : response.getEndedList()) {
                    RequestPipeline holder = byHandle.get(ended.getTransaction());
                    if (holder != null) {
                        holder.onReportedEnded();
                    }
                }
            }
        });
        dispatcher.submit(call, 0);
    }
}
