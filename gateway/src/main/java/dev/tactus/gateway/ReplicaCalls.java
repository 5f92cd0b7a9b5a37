package dev.tactus.gateway;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.load.CallSize;
import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.step.AccessSummary;
import dev.tactus.gateway.replica.FreshnessTracker;
import dev.tactus.gateway.replica.HistoryTracker;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.snapshot.ExportRequest;
import dev.tactus.gateway.snapshot.OpenSnapshots;
import dev.tactus.gateway.snapshot.SnapshotRequest;
import dev.tactus.gateway.verify.BackgroundVerifier;
import dev.tactus.gateway.verify.ReplicaVerifier;
import dev.tactus.gateway.watch.WatchPoll;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.RunRequest;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Answers the calls that a gateway does not take to the leader: snapshots of one space, watches, exports and comparisons of replicas. */
public final class ReplicaCalls {
    private static final int RUNS = 8_192;
    private static final int RUN_BYTES = 32 << 20;
    private static final int WATCHES = 1_024;

    /** What the calls share. */
    public record ReadServices(
            ReplicaClient replicas,
            FreshnessTracker freshness,
            OpenSnapshots open,
            ClockSync sync,
            LongSupplier nonces,
            HistoryTracker history) {
        /** Null if the space may only be too new for this node to know, and the leader has not been asked. */
        public @Nullable SpaceRecord space(String given, boolean refreshed) throws Refusal {
            SpaceRecord space = replicas.catalog().space(Catalog.spaceName(given));
            if (space != null || !refreshed) {
                return space;
            }
            if (!replicas.hasLeader() || replicas.catalog().spaces().isEmpty()) {
                throw new Refusal(
                        Reason.REASON_NO_LEADER,
                        "node " + replicas.host.self().id()
                                + " has heard of no such space, and knows of no leader to ask");
            }
            return replicas.catalog().requireSpace(Catalog.spaceName(given));
        }

        public Refusal unknownSnapshot() {
            return new Refusal(
                    replicas.hasLeader() ? Reason.REASON_TRANSACTION_UNKNOWN : Reason.REASON_NO_LEADER,
                    "this node does not know the space of the snapshot");
        }
    }

    private final ReadServices services;
    private final ReplicaVerifier verifier;
    private long nonces;
    private int runs;
    private long runBytes;
    private int watches;

    public ReplicaCalls(Host host, ClockSync sync, FreshnessTracker freshness, BooleanSupplier hasLeader) {
        this.nonces = (long) host.self().id().hashCode() << Integer.SIZE ^ host.nanos();
        HistoryTracker history = new HistoryTracker(host, freshness);
        this.services = new ReadServices(
                new ReplicaClient(host, hasLeader, history::time),
                freshness,
                new OpenSnapshots(host, sync),
                sync,
                () -> ++nonces,
                history);
        this.verifier = new ReplicaVerifier(services);
    }

    public HistoryTracker history() {
        return services.history();
    }

    /** Makes the check that runs while this node leads. */
    public BackgroundVerifier backgroundVerifier(BooleanSupplier leads) {
        return new BackgroundVerifier(services.replicas(), verifier, leads);
    }

    public static boolean handles(Call call) {
        RunRequest request = call.getRun();
        if (!request.getTransaction().isEmpty() || !request.getParent().isEmpty()) {
            return SnapshotHandle.is(request.getParent().isEmpty() ? request.getTransaction() : request.getParent());
        }
        ReadOnly mode = request.getReadOnly();
        boolean bounded = mode.hasMaxStaleness() || mode.hasNotBefore();
        return call.hasWatch()
                || call.hasExportRecords()
                || call.hasVerifyReplicas()
                || mode.hasAt()
                || (bounded
                        && !mode.getAcrossSpaces()
                        && AccessSummary.otherSpaces(request).isEmpty());
    }

    /** Answers a call that it {@link #handles} exactly once, perhaps within this call. */
    public void submit(Call call, Consumer<Reply> done) {
        long bytes = CallSize.heapBytes(call);
        if (call.hasVerifyReplicas()) {
            verifier.verify(call.getVerifyReplicas(), Rights.of(call), reply -> done.accept(reply.build()));
        } else if (call.hasWatch() ? watches == WATCHES : runs == RUNS || runBytes > RUN_BYTES) {
            String what = call.hasWatch() ? "watches" : "snapshot reads";
            done.accept(Reply.newBuilder()
                    .setFailure(Failures.of(
                            Reason.REASON_OVERLOADED,
                            "this node has too many " + what + " under way; back off, or use another"))
                    .build());
        } else if (call.hasWatch()) {
            watches++;
            Consumer<Reply.Builder> answer = reply -> {
                watches--;
                done.accept(reply.build());
            };
            inHistory(
                    call, answer, () -> new WatchPoll(services, call.getWatch(), Rights.of(call), answer).start(false));
        } else {
            runs++;
            runBytes += bytes;
            Consumer<Reply.Builder> answer = reply -> {
                runs--;
                runBytes -= bytes;
                done.accept(reply.build());
            };
            if (call.hasExportRecords()) {
                inHistory(
                        call,
                        answer,
                        () -> new ExportRequest(services, call.getExportRecords(), Rights.of(call), answer)
                                .start(false));
            } else {
                inHistory(
                        call,
                        answer,
                        () -> new SnapshotRequest(services, call.getRun(), Rights.of(call), answer).start(false));
            }
        }
    }

    /** Starts a call, unless its caller has seen another history than this node's. */
    private void inHistory(Call call, Consumer<Reply.Builder> answer, Runnable start) {
        if (call.hasPosition()) {
            services.history()
                    .check(
                            call.getPosition(),
                            start,
                            refusal -> answer.accept(Reply.newBuilder().setFailure(refusal)));
        } else {
            start.run();
        }
    }

    /** Renews the snapshots among some transactions, notes those that the caller may not renew, and returns the request for the rest. */
    public RenewRequest renew(RenewRequest request, Rights rights, RenewResponse.Builder response) {
        RenewRequest.Builder rest = request.toBuilder().clearTransactions();
        for (String handle : request.getTransactionsList()) {
            try {
                if (SnapshotHandle.is(handle)) {
                    renew(handle, rights, response);
                    continue;
                }
            } catch (Refusal unknown) {
                // The leader reports it as ended.
            }
            rest.addTransactions(handle);
        }
        return rest.build();
    }

    private void renew(String handle, Rights rights, RenewResponse.Builder response) throws Refusal {
        SnapshotHandle snapshot = SnapshotHandle.parse(handle);
        Catalog catalog = services.replicas().catalog();
        // A space that is too new for this node may be any, and will be known by the next renewal.
        boolean known = catalog.hasSpace(snapshot.space());
        RequiredRight required = RequiredRight.read(
                known ? catalog.space(snapshot.space()).getSettings().getName() : Rights.EVERY_SPACE);
        if (rights.allows(required)) {
            services.open().renew(snapshot, snapshot.leaseNanos());
        } else if (known) {
            response.addEndedBuilder().setTransaction(handle).setFailure(rights.denial(required));
        }
    }

    /** For each space, the time of the oldest snapshot that is open here. */
    public List<SafeTime> holds() {
        return services.open().oldest().stream()
                .filter(hold -> services.replicas().catalog().hasSpace(hold.getSpace()))
                .toList();
    }

    public void assign(Assignment assignment) {
        services.replicas().assign(assignment);
        services.history().assign(assignment);
    }

    public void receive(SnapshotAnswer answer) {
        services.replicas().receive(answer);
    }
}
