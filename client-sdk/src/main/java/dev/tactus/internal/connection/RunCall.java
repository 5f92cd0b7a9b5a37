package dev.tactus.internal.connection;

import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.State;

/** A request that begins, continues or ends a transaction. */
public abstract class RunCall extends StreamedCall {

    private final RunRequest.Builder request;
    private final boolean needsId;
    private final int snapshotGeneration;

    /** The snapshot generation is that of the history in which its snapshot was taken, or -1 if it has none. */
    protected RunCall(
            Purpose purpose,
            RunRequest.Builder request,
            long deadline,
            boolean needsId,
            boolean anyNode,
            int snapshotGeneration) {
        super(purpose, deadline, anyNode);
        this.request = request;
        this.needsId = needsId;
        this.snapshotGeneration = snapshotGeneration;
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

    /** Whether the answer to the copy in flight may be the only way to learn of a transaction that it opened. */
    boolean mayHaveOpened() {
        return begins() && request.getParent().isEmpty() && purpose == Purpose.CONTINUE && tag != 0;
    }

    /** Any node continues a snapshot, and a node of a later history would read other data at the snapshot's time. */
    boolean continuesSnapshotBefore(int presentGeneration) {
        return snapshotGeneration >= 0 && snapshotGeneration != presentGeneration;
    }

    boolean beginsHardRun() {
        return !request.getTask().isEmpty();
    }

    /** How much longer a node may hold a hard run's first request. */
    protected abstract long longestWaitForRelease(long now);

    /** Only a root's commit holds the floor back: the cluster keeps the other ids with their open transaction. */
    void assignId(RequestIds ids) {
        if (needsId) {
            request.setClientRequest(ids.next(purpose == Purpose.COMMIT));
        }
    }
}
