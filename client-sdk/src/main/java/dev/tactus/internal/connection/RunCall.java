package dev.tactus.internal.connection;

import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import org.jspecify.annotations.Nullable;

/** A request that begins, continues or ends a transaction. */
public final class RunCall extends StreamedCall {
    /** All that the dispatcher knows of the transaction. It is called on the loop. */
    public interface Sender {
        long transactionDeadline();

        /**
         * Brings the request's times up to date. Past its deadline a copy has a timeout of 1 ns, so that the cluster
         * reports the outcome of an earlier copy, or fences it.
         */
        void beforeCopy(RunRequest.Builder request, boolean inDoubt, long now);

        /** Is given either the response or the error. */
        void onAnswer(RunCall call, @Nullable RunResponse response, @Nullable RuntimeException error);
    }

    private final RunRequest.Builder request;
    private final boolean needsId;
    private final int snapshotGeneration;
    private final Sender sender;

    /** The snapshot generation is that of the history in which its snapshot was taken, or -1 if it has none. */
    public RunCall(
            Purpose purpose,
            RunRequest.Builder request,
            long deadline,
            boolean needsId,
            boolean anyNode,
            int snapshotGeneration,
            Sender sender) {
        super(purpose, deadline, anyNode);
        this.request = request;
        this.needsId = needsId;
        this.snapshotGeneration = snapshotGeneration;
        this.sender = sender;
    }

    public boolean begins() {
        return request.getTransaction().isEmpty();
    }

    public ClientRequest id() {
        return request.getClientRequest();
    }

    public State expectedState() {
        if (request.getKeepOpen()) {
            return State.STATE_OPEN;
        }
        int steps = request.getStepsCount();
        return steps > 0 && request.getSteps(steps - 1).hasAbort() ? State.STATE_ABORTED : State.STATE_COMMITTED;
    }

    boolean beginsRoot() {
        return begins() && request.getParent().isEmpty();
    }

    /** Any node continues a snapshot, and a node of a later history would read other data at the snapshot's time. */
    boolean continuesSnapshotBefore(int presentGeneration) {
        return snapshotGeneration >= 0 && snapshotGeneration != presentGeneration;
    }

    boolean beginsHardRun() {
        return !request.getTask().isEmpty();
    }

    long longestWaitForRelease(long now) {
        return Math.max(0, sender.transactionDeadline() - now);
    }

    /** Only a root's commit holds the floor back: the cluster keeps the other ids with their open transaction. */
    void assignId(RequestIds ids) {
        if (needsId) {
            request.setClientRequest(ids.next(purpose == Purpose.COMMIT));
        }
    }

    @Override
    protected RunRequest copy(long now) {
        sender.beforeCopy(request, inDoubt, now);
        return request.build();
    }

    @Override
    protected void succeed(RunResponse response) {
        sender.onAnswer(this, response, null);
    }

    @Override
    protected void fail(RuntimeException error) {
        sender.onAnswer(this, null, error);
    }
}
