package dev.tactus.coordinator.request;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.coordinator.step.Permissions;
import dev.tactus.coordinator.step.StepInterpreter;
import dev.tactus.coordinator.step.StepsOutcome;
import dev.tactus.coordinator.transaction.CommitProposal;
import dev.tactus.coordinator.transaction.HardCommit;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.SoftCommit;
import dev.tactus.coordinator.transaction.TransactionSession;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.StepResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes one admitted request through its steps and, unless it keeps its transaction open, the commit. */
final class RequestExecution implements CommitProposal.Caller {
    private final CommitProposal.Context context;
    private final TransactionTable transactions;
    private final RunRequest request;
    private final TransactionSession session;
    private final RootTransaction transaction;
    private final TransactionNode base;
    private final ReplyHandler answer;
    private RunResponse response = RunResponse.getDefaultInstance();

    RequestExecution(
            CommitProposal.Context context, RunRequest request, TransactionSession session, ReplyHandler answer) {
        this.context = context;
        this.transactions = context.transactions();
        this.request = request;
        this.session = session;
        this.transaction = session.transaction();
        this.base = session.base();
        this.answer = answer;
    }

    static RunResponse.Builder response(TransactionSession session, State state, List<StepResult> results) {
        RunResponse.Builder response = RunResponse.newBuilder()
                .setState(state)
                .setDeadline(Times.timestamp(session.base().deadline()))
                .addAllResults(results);
        TaskRun run = session.transaction().options().run();
        return run == null
                ? response
                : response.setRelease(Times.timestamp(run.release())).setArrival(Times.timestamp(run.arrival()));
    }

    void run() {
        transactions.enforceTimes(session);
        try {
            new Permissions(transaction, context.routes().catalog()).check(request.getStepsList());
        } catch (Refusal forbidden) {
            transactions.abort(transaction, forbidden.failure());
        }
        session.enter();
        // A run's budget ends it if its caller dies, and renewals would have to queue with soft work.
        if (base.open() && !(session.isRoot() && transaction.options().run() != null)) {
            transactions.leases().requested(session, request, answer::connectedUntil);
        }
        StepInterpreter.of(request, session, transactions.handles(), this::ended)
                .advance();
    }

    @Override
    public @Nullable Failure prepare(Commit.Builder commit) {
        answer.committing(commit, response);
        return answer.hasRoomFor(response) ? null : ReplyHandler.NO_ROOM;
    }

    @Override
    public void decided(long stamp, long point, Commit.Builder commit) {
        RunResponse times = RunResponse.newBuilder()
                .setCommitTime(Times.timestamp(stamp))
                .setSnapshotTime(Times.timestamp(point))
                .build();
        response = response.toBuilder().mergeFrom(times).build();
        answer.stamped(commit, times);
    }

    @Override
    public void delivered() {
        answer.committed(response);
    }

    private void ended(StepsOutcome outcome) {
        transactions.enforceTimes(session);
        if (!base.open()) {
            aborted();
        } else if (outcome instanceof StepsOutcome.Failed failed) {
            fail(failed.failure());
        } else if (outcome instanceof StepsOutcome.RolledBack rolledBack) {
            rollBack();
            give(response(session, State.STATE_ABORTED, rolledBack.results()));
        } else if (outcome instanceof StepsOutcome.Ran ran) {
            ran(ran);
        }
        transaction.participants().resultsGone();
        transactions.accountMemory(transaction);
    }

    private void ran(StepsOutcome.Ran ran) {
        if (request.getKeepOpen()) {
            session.leave(ran.innermost());
            transactions.leases().answered(session);
            give(response(session, State.STATE_OPEN, ran.results())
                    .setTransaction(transactions.handles().of(session)));
        } else if (session.isRoot()) {
            commitRoot(ran.results());
        } else if (base.commit()) {
            give(response(session, State.STATE_COMMITTED, ran.results()));
        } else {
            aborted();
        }
    }

    private void commitRoot(List<StepResult> results) {
        base.seal();
        if (base.writeSet().isEmpty()) {
            // It is serialized where it read, whatever has changed since.
            long time = Math.min(
                    transaction.participants().time(),
                    context.sequencer().clock().now());
            // All that it read has been delivered. A later time is in no batch yet, so a commit could still land below
            // it.
            long point = Math.min(time, context.sequencer().deliveredStamp());
            transactions.finish(transaction, true);
            give(response(session, State.STATE_COMMITTED, results)
                    .setCommitTime(Times.timestamp(Math.min(time, base.deadline())))
                    .setSnapshotTime(Times.timestamp(point)));
        } else {
            response = response(session, State.STATE_COMMITTED, results).build();
            base.onAbort(this::aborted);
            TaskRun run = transaction.options().run();
            if (run == null) {
                new SoftCommit(context, transaction, this).begin();
            } else {
                HardCommit.begin(context, transaction, run, this);
            }
        }
    }

    private void rollBack() {
        if (session.isRoot()) {
            transactions.finish(transaction, false);
        } else {
            base.rollBack();
        }
    }

    private void fail(Failure failure) {
        if (session.isRoot()) {
            transactions.abort(transaction, failure);
            aborted();
        } else {
            base.rollBack();
            retryOrFail(failure.toBuilder().setDepth(base.depth()).build());
        }
    }

    private void aborted() {
        if (base.failure() != null) {
            retryOrFail(base.failure());
        }
    }

    /**
     * A request that is its whole transaction is run again. That needs no pause: it lost to one that has
     * committed or will hold it up, or it waits for the new owner.
     */
    private void retryOrFail(Failure failure) {
        boolean whole = request.getTransaction().isEmpty() && !request.getKeepOpen();
        if (failure.getReason() == Reason.REASON_NO_REPLICA && !(whole && session.isRoot())) {
            // Callers repeat a request after NO_REPLICA, but here it is the whole transaction that must run again.
            answer.fail(Failures.of(Reason.REASON_FAILOVER, failure.getMessage()));
            return;
        }
        boolean retryable =
                failure.getReason() == Reason.REASON_CONFLICT || failure.getReason() == Reason.REASON_FAILOVER;
        if (!whole || !retryable || failure.getDepth() != base.depth()) {
            answer.fail(failure);
            return;
        }
        try {
            new RequestExecution(context, request, again(failure), answer).run();
        } catch (Refusal refusal) {
            answer.fail(refusal.failure());
        }
    }

    private TransactionSession again(Failure failure) throws Refusal {
        if (session.isRoot()) {
            RootTransaction next = transactions.begin(
                    transaction.options(), failure.getRetry(), request.getStepsList(), context.routes());
            return new TransactionSession(next, next.tree().root());
        }
        return TransactionRequestHandler.childOf(transaction, base.parent(), base.deadline());
    }

    private void give(RunResponse.Builder built) {
        answer.send(Reply.newBuilder().setRun(built));
    }
}
