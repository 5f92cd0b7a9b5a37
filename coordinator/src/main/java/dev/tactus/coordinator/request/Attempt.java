package dev.tactus.coordinator.request;

import dev.tactus.coordinator.commit.HardCommit;
import dev.tactus.coordinator.commit.SoftCommit;
import dev.tactus.coordinator.commit.Submission;
import dev.tactus.coordinator.schedule.Run;
import dev.tactus.coordinator.step.Ending;
import dev.tactus.coordinator.step.Execution;
import dev.tactus.coordinator.step.Permissions;
import dev.tactus.coordinator.transaction.Strand;
import dev.tactus.coordinator.transaction.Transaction;
import dev.tactus.coordinator.transaction.Transactions;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Failures;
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
final class Attempt implements Submission.Caller {
    private final Submission.Context context;
    private final Transactions transactions;
    private final RunRequest request;
    private final Strand strand;
    private final Transaction transaction;
    private final Node base;
    private final Answer answer;
    private RunResponse response = RunResponse.getDefaultInstance();

    Attempt(Submission.Context context, RunRequest request, Strand strand, Answer answer) {
        this.context = context;
        this.transactions = context.transactions();
        this.request = request;
        this.strand = strand;
        this.transaction = strand.transaction();
        this.base = strand.base();
        this.answer = answer;
    }

    static RunResponse.Builder response(Strand strand, State state, List<StepResult> results) {
        RunResponse.Builder response = RunResponse.newBuilder()
                .setState(state)
                .setDeadline(Times.timestamp(strand.base().deadline()))
                .addAllResults(results);
        Run run = strand.transaction().terms().run();
        return run == null
                ? response
                : response.setRelease(Times.timestamp(run.release())).setArrival(Times.timestamp(run.arrival()));
    }

    void run() {
        transactions.enforceTimes(strand);
        try {
            new Permissions(transaction, context.routes().catalog()).check(request.getStepsList());
        } catch (Refusal forbidden) {
            transactions.abort(transaction, forbidden.failure());
        }
        strand.enter();
        // A run's budget ends it if its caller dies, and renewals would have to queue with soft work.
        if (base.open() && !(strand.isRoot() && transaction.terms().run() != null)) {
            transactions.leases().requested(strand, request, answer::connectedUntil);
        }
        Execution.of(request, strand, transactions.handles(), this::ended).advance();
    }

    @Override
    public @Nullable Failure prepare(Commit.Builder commit) {
        answer.committing(commit, response);
        return answer.hasRoomFor(response) ? null : Answer.NO_ROOM;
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

    private void ended(Ending ending) {
        transactions.enforceTimes(strand);
        if (!base.open()) {
            aborted();
        } else if (ending instanceof Ending.Failed failed) {
            fail(failed.failure());
        } else if (ending instanceof Ending.RolledBack rolledBack) {
            rollBack();
            give(response(strand, State.STATE_ABORTED, rolledBack.results()));
        } else if (ending instanceof Ending.Ran ran) {
            ran(ran);
        }
        transaction.contacts().resultsGone();
        transactions.weigh(transaction);
    }

    private void ran(Ending.Ran ran) {
        if (request.getKeepOpen()) {
            strand.leave(ran.innermost());
            transactions.leases().answered(strand);
            give(response(strand, State.STATE_OPEN, ran.results())
                    .setTransaction(transactions.handles().of(strand)));
        } else if (strand.isRoot()) {
            commitRoot(ran.results());
        } else if (base.commit()) {
            give(response(strand, State.STATE_COMMITTED, ran.results()));
        } else {
            aborted();
        }
    }

    private void commitRoot(List<StepResult> results) {
        base.seal();
        if (base.drafts().isEmpty()) {
            // It is serialized where it read, whatever has changed since.
            long time = Math.min(
                    transaction.contacts().time(), context.sequencer().clock().now());
            // All that it read has been delivered. A later time is in no batch yet, so a commit could still land below
            // it.
            long point = Math.min(time, context.sequencer().deliveredStamp());
            transactions.finish(transaction, true);
            give(response(strand, State.STATE_COMMITTED, results)
                    .setCommitTime(Times.timestamp(Math.min(time, base.deadline())))
                    .setSnapshotTime(Times.timestamp(point)));
        } else {
            response = response(strand, State.STATE_COMMITTED, results).build();
            base.watch(this::aborted);
            Run run = transaction.terms().run();
            if (run == null) {
                new SoftCommit(context, transaction, this).begin();
            } else {
                HardCommit.begin(context, transaction, run, this);
            }
        }
    }

    private void rollBack() {
        if (strand.isRoot()) {
            transactions.finish(transaction, false);
        } else {
            base.rollBack();
        }
    }

    private void fail(Failure failure) {
        if (strand.isRoot()) {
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
        if (failure.getReason() == Reason.REASON_NO_REPLICA && !(whole && strand.isRoot())) {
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
            new Attempt(context, request, again(failure), answer).run();
        } catch (Refusal refusal) {
            answer.fail(refusal.failure());
        }
    }

    private Strand again(Failure failure) throws Refusal {
        if (strand.isRoot()) {
            Transaction next = transactions.begin(
                    transaction.terms(), failure.getRetry(), request.getStepsList(), context.routes());
            return new Strand(next, next.tree().root());
        }
        return Requests.childOf(transaction, base.parent(), base.deadline());
    }

    private void give(RunResponse.Builder built) {
        answer.give(Reply.newBuilder().setRun(built));
    }
}
