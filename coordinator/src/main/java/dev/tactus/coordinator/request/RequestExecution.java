package dev.tactus.coordinator.request;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.step.LeaderContext;
import dev.tactus.coordinator.step.StepDefinition;
import dev.tactus.coordinator.step.StepInterpreter;
import dev.tactus.coordinator.step.StepsOutcome;
import dev.tactus.coordinator.transaction.CommitProposal;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.TransactionSession;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.StepResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes one admitted request through its steps and, unless it keeps its transaction open, through the commit. */
final class RequestExecution implements CommitProposal.Listener {
    private final RunRequest request;
    private final TransactionSession session;
    private final RootTransaction transaction;
    private final TransactionTable table;
    private final TransactionNode base;
    private final ReplyHandler reply;
    private RunResponse commitResponse = RunResponse.getDefaultInstance();

    RequestExecution(RunRequest request, TransactionSession session, ReplyHandler reply) {
        this.request = request;
        this.session = session;
        this.transaction = session.transaction;
        this.table = transaction.services.table();
        this.base = session.base;
        this.reply = reply;
    }

    static RunResponse.Builder response(TransactionSession session, State state, List<StepResult> results) {
        RunResponse.Builder response = RunResponse.newBuilder()
                .setState(state)
                .setDeadline(Times.timestamp(session.base.deadline()))
                .addAllResults(results);
        session.transaction.describe(response);
        return response;
    }

    void run() {
        session.enforceTimeLimits();
        try {
            StepDefinition.declareAll(request.getStepsList(), new AccessPermissions(transaction));
        } catch (Refusal forbidden) {
            transaction.abort(forbidden.failure());
        }
        session.requestBegun();
        if (base.open() && (!session.isRoot() || transaction.needsLease())) {
            table.leases.requested(session, request, reply::connectedUntil);
        }
        StepInterpreter.run(request, new LeaderContext(transaction, session.current()), base.depth(), this::stepsEnded);
    }

    @Override
    public @Nullable Failure prepare(Commit.Builder commit) {
        reply.committing(commit, commitResponse);
        return reply.hasRoomFor(commitResponse) ? null : ReplyHandler.NO_ROOM;
    }

    @Override
    public void stamped(long stamp, long point, Commit.Builder commit) {
        RunResponse times = RunResponse.newBuilder()
                .setCommitTime(Times.timestamp(stamp))
                .setSnapshotTime(Times.timestamp(point))
                .build();
        commitResponse = commitResponse.toBuilder().mergeFrom(times).build();
        reply.stamped(commit, times);
    }

    @Override
    public void delivered() {
        reply.committed(commitResponse);
    }

    private void stepsEnded(StepsOutcome outcome) {
        session.enforceTimeLimits();
        if (!base.open()) {
            aborted();
        } else if (outcome instanceof StepsOutcome.Failed failed) {
            stepFailed(failed.failure());
        } else if (outcome instanceof StepsOutcome.Ran ran) {
            stepsRan(ran);
        } else {
            session.rollBack();
            send(response(session, State.STATE_ABORTED, outcome.results()));
        }
        transaction.requestEnded();
    }

    private void stepsRan(StepsOutcome.Ran ran) {
        if (request.getKeepOpen()) {
            session.requestEnded(ran.innermost().atLeader().node);
            table.leases.answered(session);
            send(response(session, State.STATE_OPEN, ran.results()).setTransaction(table.handles.of(session)));
        } else if (session.isRoot()) {
            commitRoot(ran.results());
        } else if (base.commit()) {
            send(response(session, State.STATE_COMMITTED, ran.results()));
        } else {
            aborted();
        }
    }

    private void commitRoot(List<StepResult> results) {
        base.seal();
        RunResponse.Builder response = response(session, State.STATE_COMMITTED, results);
        if (!base.writeSet().isEmpty()) {
            commitResponse = response.build();
            base.onAbort(this::aborted);
            transaction.commit(this);
            return;
        }
        // A root that wrote nothing is serialized at its read time, whatever has changed since. Its point stays at or
        // below the last delivered stamp, because another commit could still be placed below any later time.
        Sequencer sequencer = transaction.services.sequencer();
        long time = Math.min(transaction.timestamp.time(), sequencer.clock().now());
        long point = Math.min(time, sequencer.deliveredStamp());
        transaction.commitWithoutWrites();
        send(response.setCommitTime(Times.timestamp(Math.min(time, base.deadline())))
                .setSnapshotTime(Times.timestamp(point)));
    }

    private void stepFailed(Failure failure) {
        if (session.isRoot()) {
            transaction.abort(failure);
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
     * A request that is a whole transaction is run again by the leader. It needs no backoff: the transaction that it lost
     * to has committed or will make it wait, and after a failover it waits for the new owner.
     */
    private void retryOrFail(Failure failure) {
        boolean whole = request.getTransaction().isEmpty() && !request.getKeepOpen();
        if (failure.getReason() == Reason.REASON_NO_REPLICA && !(whole && session.isRoot())) {
            // After NO_REPLICA a caller repeats the request, but here the whole transaction must run again.
            reply.fail(Failures.of(Reason.REASON_FAILOVER, failure.getMessage()));
            return;
        }
        boolean retryable =
                failure.getReason() == Reason.REASON_CONFLICT || failure.getReason() == Reason.REASON_FAILOVER;
        if (!whole || !retryable || failure.getDepth() != base.depth()) {
            reply.fail(failure);
            return;
        }
        try {
            new RequestExecution(request, nextAttempt(failure), reply).run();
        } catch (Refusal refusal) {
            reply.fail(refusal.failure());
        }
    }

    private TransactionSession nextAttempt(Failure failure) throws Refusal {
        return session.isRoot()
                ? TransactionSession.ofRoot(transaction.retry(
                        failure.getRetry(), limit -> StepDefinition.leadingReads(request.getStepsList(), limit)))
                : TransactionSession.beginChild(transaction, base.parent(), base.deadline());
    }

    private void send(RunResponse.Builder response) {
        reply.send(Reply.newBuilder().setRun(response));
    }
}
