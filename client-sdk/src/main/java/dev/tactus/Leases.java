package dev.tactus;

import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.EndedTransaction;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.TransactionServiceGrpc;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Renews the leases of all of a client's open strands together, whenever one has gone a quarter of its lease without.
 * The timer never waits for an answer. Runs on the loop.
 */
final class Leases {
    private static final Duration DEFAULT_LEASE = Duration.ofSeconds(4);
    private static final int RENEWALS_PER_LEASE = 4;

    private static final class Lease {
        final Strand strand;
        final ClientRequest begunBy;
        final long period;
        long due;

        Lease(Strand strand, ClientRequest begunBy, long now) {
            this.strand = strand;
            this.begunBy = begunBy;
            this.period = Objects.requireNonNullElse(strand.base.terms.lease(), DEFAULT_LEASE)
                            .toNanos()
                    / RENEWALS_PER_LEASE;
            this.due = now + period;
        }
    }

    private final Dispatcher dispatcher;
    private final Map<Strand, Lease> held = new LinkedHashMap<>();
    private @Nullable Timer timer;
    private long timerDue;

    /** The node to avoid: that of the latest renewal, until it has been answered. */
    private @Nullable Call<?> unanswered;

    Leases(Dispatcher dispatcher) {
        this.dispatcher = dispatcher;
    }

    void hold(Strand strand, ClientRequest begunBy) {
        long now = dispatcher.environment.nanoTime();
        Lease lease = new Lease(strand, begunBy, now);
        held.put(strand, lease);
        wakeBy(lease.due, now);
    }

    void drop(Strand strand) {
        held.remove(strand);
    }

    void close() {
        held.clear();
        if (timer != null) {
            timer.cancel();
        }
    }

    private void wakeBy(long due, long now) {
        if (timer == null || due - timerDue < 0) {
            if (timer != null) {
                timer.cancel();
            }
            timerDue = due;
            timer = dispatcher.environment.schedule(Math.max(0, due - now), this::tick);
        }
    }

    private void tick() {
        timer = null;
        long now = dispatcher.environment.nanoTime();
        held.keySet().removeIf(strand -> strand.ended.isDone() || now - strand.base.attempt.run.deadline() >= 0);
        List<Lease> all = List.copyOf(held.values());
        if (all.stream().anyMatch(lease -> now - lease.due >= 0)) {
            Link suspect = unanswered == null ? null : unanswered.link;
            for (int from = 0; from < all.size(); from += Limits.RENEWALS) {
                renew(all.subList(from, Math.min(all.size(), from + Limits.RENEWALS)), suspect, now);
            }
        }
        all.forEach(lease -> wakeBy(lease.due, now));
    }

    private void renew(List<Lease> leases, @Nullable Link suspect, long now) {
        RenewRequest.Builder request = RenewRequest.newBuilder();
        Map<String, Strand> named = new HashMap<>();
        long period = Long.MAX_VALUE;
        for (Lease lease : leases) {
            lease.due = now + lease.period;
            period = Math.min(period, lease.period);
            String handle = lease.strand.handle();
            if (handle.isEmpty()) {
                request.addBegunBy(lease.begunBy);
            } else {
                request.addTransactions(handle);
                named.put(handle, lease.strand);
            }
        }
        UnaryCall<RenewRequest, RenewResponse> call = new UnaryCall<>(
                Call.Purpose.RENEW,
                TransactionServiceGrpc.getRenewMethod(),
                request.build(),
                now + RENEWALS_PER_LEASE * period);
        call.link = suspect;
        call.tryElsewhere = suspect != null;
        unanswered = call;
        Futures.whenDone(call.answer, (response, failure) -> {
            if (failure == null) {
                if (call.equals(unanswered)) {
                    unanswered = null;
                }
                for (EndedTransaction ended : response.getEndedList()) {
                    Strand strand = named.get(ended.getTransaction());
                    if (strand != null) {
                        strand.onReportedEnded();
                    }
                }
            }
        });
        dispatcher.submit(call, 0);
    }
}
