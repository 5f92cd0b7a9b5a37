package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.ConcurrencyProtocol;
import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.access.RetryState;
import dev.tactus.coordinator.access.TransactionLifecycle;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import dev.tactus.v1.OpenTransaction;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;

/**
 * A run of an admitted task. The scheduler lets no conflicting run overlap it, so it asks no owner for anything, and
 * commits in one multicast (real-time paper, 10.3.1). Its children are still kept apart by its space's algorithm.
 */
public final class HardTransaction extends RootTransaction {
    private static final LeaderRule SCHEDULED = new LeaderRule() {
        @Override
        public ReadMode readMode() {
            return ReadMode.UNTRACED;
        }

        @Override
        public boolean validates() {
            return false;
        }

        @Override
        public boolean hasConcurrentRoots() {
            return false;
        }
    };

    private final TaskRun run;
    private final ReadSource ownSpace;

    private HardTransaction(TransactionServices services, TransactionOptions options, TaskRun run) {
        super(
                services,
                options,
                ConcurrencyProtocol.of(options.space().getSettings()).withLeaderRule(SCHEDULED),
                RetryState.first(options),
                services.table().loop.urgent());
        this.run = run;
        this.ownSpace = services.hardReads().own(options.space(), timestamp::time);
    }

    public static HardTransaction begin(TransactionServices services, TransactionOptions options, TaskRun run) {
        HardTransaction transaction = new HardTransaction(services, options, run);
        transaction.start();
        return transaction;
    }

    @Override
    void start() {
        super.start();
        lifecycle.acquire(TransactionLifecycle.Until.ENDED, () -> {
            run.enter(this::abort, tree::wake);
            return () -> {
                if (state() == TransactionState.COMMITTED) {
                    run.delivered();
                } else {
                    run.aborted(lifecycle.abortReason());
                }
            };
        });
    }

    @Override
    public Lane lane() {
        return Lane.HARD;
    }

    /** Even a run that only reads takes its task's turn in the schedule. */
    @Override
    public RequiredRight requiredRight() {
        return RequiredRight.write(options().spaceName());
    }

    @Override
    public boolean ready(Runnable retry) {
        if (!run.hasStarted()) {
            tree.await(retry);
        }
        return run.hasStarted();
    }

    @Override
    public void checkMayRead(String key) throws Refusal {
        if (!run.declaration().mayRead(KeyRange.only(ByteKey.of(key)))) {
            throw notDeclared("reads", key);
        }
    }

    @Override
    public void checkMayScan(Scan scan) throws Refusal {
        if (!run.declaration().mayRead(KeyRange.of(scan))) {
            throw Refusal.undeclared("the scan goes beyond the prefixes that " + run.declaration()
                    + " has declared; narrow it, or declare more under reads");
        }
    }

    @Override
    public void checkMayWrite(String key) throws Refusal {
        if (!run.declaration().mayWrite(ByteKey.of(key))) {
            throw notDeclared("writes", key);
        }
    }

    /** Its budget ends it if its caller dies, and renewals of a lease would have to queue with soft work. */
    @Override
    public boolean needsLease() {
        return false;
    }

    @Override
    public void describe(RunResponse.Builder response) {
        response.setRelease(Times.timestamp(run.release)).setArrival(Times.timestamp(run.arrival));
    }

    @Override
    public void describe(OpenTransaction.Builder listed) {
        listed.setTask(run.declaration().task.getName());
    }

    @Override
    public Optional<String> describeWait() {
        return run.hasStarted() ? super.describeWait() : Optional.of("its turn in the schedule");
    }

    @Override
    public void commit(CommitProposal.Listener listener) {
        CommitProposal proposal = new CommitProposal(this, listener, 0);
        Decision decision = proposal.prepare();
        if (decision == null) {
            return;
        }
        if (decision.getSerializedSize() > Limits.RUN_BYTES) {
            String message = "the run would log " + decision.getSerializedSize()
                    + " bytes of writes and results, and the limit for a hard run is 64 KiB";
            abort(Failures.of(Reason.REASON_LIMIT_EXCEEDED, message));
            return;
        }
        run.committing();
        services.sequencer().proposeHard(decision, proposal);
    }

    @Override
    public RootTransaction retry(String token, IntFunction<List<KeyRead>> leadingReads) {
        return begin(services, options(), run);
    }

    @Override
    void enforceTimeLimits() {
        super.enforceTimeLimits();
        run.enforceBudget();
    }

    @Override
    Failure deadlineFailure() {
        return run.deadlineFailure();
    }

    @Override
    ReadSource ownSpace() {
        return ownSpace;
    }

    @Override
    ReadSource openSnapshotOf(SpaceRecord other) {
        return services.hardReads().transferred(other);
    }

    private Refusal notDeclared(String access, String key) {
        return Refusal.undeclared(run.declaration() + " has not declared that it " + access + " " + Failures.quote(key)
                + "; add a prefix of it to the task's " + access);
    }
}
