package dev.tactus.gateway.snapshot;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.TimeWalls;
import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.step.AccessSummary;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.coordinator.step.StepDefinition;
import dev.tactus.coordinator.step.StepInterpreter;
import dev.tactus.coordinator.step.StepsOutcome;
import dev.tactus.coordinator.transaction.LeaseTable;
import dev.tactus.gateway.replica.ClusterView;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One request that begins or continues a snapshot. */
public final class SnapshotRequest implements SnapshotFetch.Listener {
    /** A time this far past the node's estimate of cluster time is a mistake, rather than worth waiting for. */
    private static final long FUTURE_NANOS = Duration.ofSeconds(1).toNanos();

    /** Clean-up may be close behind a snapshot that starts out this old, so the leader hears of it at once. */
    private static final long OLD_NANOS = Duration.ofMillis(400).toNanos();

    private final ReplicaClient replicas;
    private final ClusterView view;
    private final OpenSnapshots openSnapshots;
    private final RunRequest request;
    private final Rights rights;
    private final Consumer<Reply.Builder> reply;
    private final long asked;
    private final long arrival;
    private @Nullable SnapshotHandle resumed;
    private int space;

    public SnapshotRequest(
            ReplicaClient replicas,
            OpenSnapshots openSnapshots,
            RunRequest request,
            Rights rights,
            Consumer<Reply.Builder> reply) {
        this.replicas = replicas;
        this.view = replicas.view;
        this.openSnapshots = openSnapshots;
        this.request = request;
        this.rights = rights;
        this.reply = reply;
        this.asked = view.host.nanos();
        this.arrival = view.sync.now();
    }

    /** Starts it. It is {@code refreshed} if the leader has just been asked for what this node did not know. */
    public void start(boolean refreshed) {
        try {
            boolean begins =
                    request.getTransaction().isEmpty() && request.getParent().isEmpty();
            if (!(begins ? begin(refreshed) : resume(refreshed))) {
                view.freshness.refresh(() -> start(true));
            }
        } catch (Refusal refusal) {
            failed(refusal.failure());
        }
    }

    @Override
    public void fetched(SnapshotFetch fetch) {
        SnapshotHandle snapshot = resumed != null
                ? resumed
                : new SnapshotHandle(
                        space,
                        fetch.time(),
                        Math.max(arrival, fetch.time()) + RequestCheck.timeoutNanos(request),
                        lease(LeaseTable.DEFAULT_NANOS),
                        0,
                        openSnapshots.nextNonce());
        boolean named = request.getKeepOpen() || request.getStepsList().stream().anyMatch(Step::hasShare);
        SnapshotContext context = new SnapshotContext(fetch, named ? snapshot.encode() : "", snapshot.depth());
        StepInterpreter.run(request, context, snapshot.depth(), outcome -> answer(snapshot, context.share(), outcome));
    }

    private void answer(SnapshotHandle snapshot, String handle, StepsOutcome outcome) {
        boolean ran = outcome instanceof StepsOutcome.Ran;
        boolean open = ran && request.getKeepOpen();
        // After results that were too large, the caller may go on with smaller requests.
        boolean tooLarge = outcome instanceof StepsOutcome.Failed failed
                && failed.failure().getReason() == Reason.REASON_LIMIT_EXCEEDED;
        if (open) {
            openSnapshots.renew(snapshot, lease(snapshot.leaseNanos()));
            if (resumed == null && arrival - snapshot.time() > OLD_NANOS) {
                view.freshness.refresh(() -> {});
            }
        } else if (snapshot.depth() == 0 && !tooLarge) {
            openSnapshots.close(snapshot);
        }
        if (outcome instanceof StepsOutcome.Failed failed) {
            failed(failed.failure().toBuilder().setDepth(snapshot.depth()).build());
            return;
        }
        RunResponse.Builder response = RunResponse.newBuilder()
                .setState(open ? State.STATE_OPEN : ran ? State.STATE_COMMITTED : State.STATE_ABORTED)
                .setDeadline(Times.timestamp(snapshot.deadline()))
                .setSnapshotTime(Times.timestamp(snapshot.time()))
                .addAllResults(outcome.results());
        if (open) {
            response.setTransaction(handle);
        } else if (ran && snapshot.depth() == 0) {
            response.setCommitTime(response.getSnapshotTime());
        }
        reply.accept(Reply.newBuilder().setRun(response));
    }

    @Override
    public void failed(Failure failure) {
        reply.accept(Reply.newBuilder().setFailure(failure));
    }

    /** Returns false if it needs to hear from the leader first. */
    private boolean begin(boolean refreshed) throws Refusal {
        rights.require(RequiredRight.read(Catalog.spaceName(request.getSpace())));
        RequestCheck.check(request, true, 0, 0);
        ReadOnly mode = request.getReadOnly();

        OptionalLong fresh = mode.hasMaxStaleness()
                ? view.freshness.covering(asked - TimeWalls.allowedStaleness(mode))
                : OptionalLong.of(0);
        long named = Times.nanos(mode.hasAt() ? mode.getAt() : mode.getNotBefore());
        boolean future = named > view.sync.now() + FUTURE_NANOS;
        SpaceRecord found = view.space(request.getSpace(), refreshed);
        if (found == null || (!refreshed && (fresh.isEmpty() || future))) {
            return false;
        }
        if (fresh.isEmpty()) {
            throw new Refusal(
                    Reason.REASON_TOO_STALE,
                    "node " + view.host.self().id()
                            + " has not heard from a leader within the max_staleness, so no snapshot is known to be that fresh");
        }
        if (future) {
            throw new Refusal(
                    Reason.REASON_TOO_STALE,
                    Times.describe(named) + " is in the future: cluster time is about "
                            + Times.describe(view.sync.now()));
        }
        if (request.getKeepOpen() && openSnapshots.full()) {
            throw Refusal.overloaded("too many snapshots are open; back off");
        }
        long least = Math.max(found.getHorizon(), Math.max(named, fresh.getAsLong()));
        fetch(found, new SnapshotFetch.When(mode.hasAt() ? Math.max(1, named) : 0, least, true, request.getKeepOpen()));
        return true;
    }

    /** As {@link #begin}. */
    private boolean resume(boolean refreshed) throws Refusal {
        if (!request.getTransaction().isEmpty() && !request.getParent().isEmpty()) {
            throw Refusal.malformed("set transaction or parent, but not both");
        }
        SnapshotHandle snapshot = request.getParent().isEmpty()
                ? SnapshotHandle.parse(request.getTransaction())
                : SnapshotHandle.parse(request.getParent()).child();
        RequestCheck.check(request, true, snapshot.depth(), childrenLeftOpen());
        if (snapshot.depth() > Limits.DEPTH) {
            throw Refusal.overLimit("children may be nested to a depth of at most " + Limits.DEPTH);
        }
        if (!view.catalog().hasSpace(snapshot.space())) {
            if (refreshed) {
                throw view.unknownSnapshot();
            }
            return false;
        }
        SpaceRecord record = view.catalog().space(snapshot.space());
        rights.require(RequiredRight.read(record.getSettings().getName()));
        if (view.sync.now() > snapshot.deadline()) {
            throw new Refusal(
                    Reason.REASON_DEADLINE_PASSED,
                    "the snapshot's timeout has passed; begin another, with a timeout of up to 1 h");
        }
        resumed = snapshot;
        openSnapshots.renew(snapshot, lease(snapshot.leaseNanos()));
        fetch(record, new SnapshotFetch.When(snapshot.time(), 0, false, true));
        return true;
    }

    private void fetch(SpaceRecord record, SnapshotFetch.When when) throws Refusal {
        String name = record.getSettings().getName();
        if (Stream.concat(Stream.of(request.getSpace()), AccessSummary.of(request).namedSpaces().stream())
                .anyMatch(named -> !named.isEmpty() && !named.equals(name))) {
            throw Refusal.undeclared("this snapshot is of space " + Failures.quote(name)
                    + " alone; to read several, begin with across_spaces and without at");
        }
        space = record.getId();
        SnapshotFetch fetch = new SnapshotFetch(replicas, record, when, this);
        StepDefinition.declareAll(request.getStepsList(), fetch);
        fetch.proceed();
    }

    /** How many children earlier requests must have begun, for this one's steps to make sense. */
    private int childrenLeftOpen() {
        int open = 0;
        int least = 0;
        for (Step step : request.getStepsList()) {
            open += (step.hasBeginChild() ? 1 : 0) - (step.hasEndChild() ? 1 : 0);
            least = Math.min(least, open);
        }
        return -least;
    }

    private long lease(long otherwise) {
        return request.hasLease() ? Times.nanos(request.getLease()) : otherwise;
    }
}
