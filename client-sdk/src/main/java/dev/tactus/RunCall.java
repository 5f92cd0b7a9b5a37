package dev.tactus;

import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import org.jspecify.annotations.Nullable;

/** A request of a transaction. */
final class RunCall extends StreamedCall {
    /** Is given either the response or the error. */
    interface Receiver {
        void onAnswer(RunCall call, @Nullable RunResponse response, @Nullable RuntimeException error);
    }

    private final RunRequest.Builder request;
    private final boolean identified;
    private final Terms terms;
    private final Run run;
    private final Receiver receiver;

    /** The generation of the history in which the snapshot that it goes on with was taken, or -1. */
    private final int snapshotGeneration;

    RunCall(Purpose purpose, RunRequest.Builder request, boolean identified, Scope base, Receiver receiver) {
        // Even past its own deadline, a fork must learn what became of its request.
        super(purpose, base.attempt.run.deadlineOf(request));
        this.run = base.attempt.run;
        this.terms = base.terms;
        this.request = request;
        this.identified = identified;
        this.receiver = receiver;
        this.snapshotGeneration = base.attempt.snapshotGeneration();
        this.anyNode = run.readOnly && (base.attempt.knownSnapshotTime() != null || Reading.beginsSnapshot(request));
    }

    boolean begins() {
        return request.getTransaction().isEmpty();
    }

    boolean beginsRoot() {
        return begins() && request.getParent().isEmpty();
    }

    /** Any node goes on with a snapshot's handle, and one of a later history would read other data at its time. */
    boolean continuesSnapshotBefore(int presentGeneration) {
        return snapshotGeneration >= 0 && snapshotGeneration != presentGeneration;
    }

    boolean beginsHardRun() {
        return !request.getTask().isEmpty();
    }

    long longestHold(long now) {
        return Math.max(0, run.deadline() - now);
    }

    /** Only a root's commit holds the floor: the cluster keeps the other ids with their open transaction. */
    void identify(RequestIds ids) {
        if (identified) {
            request.setClientRequest(ids.next(purpose == Purpose.COMMIT));
        }
    }

    ClientRequest id() {
        return request.getClientRequest();
    }

    /** Past the deadline it has 1 ns, so that the cluster reports or fences an earlier one. */
    @Override
    RunRequest copy(long now) {
        if (request.hasReadOnly()) {
            request.setReadOnly(run.mode());
        }
        if (run.timing != null && beginsHardRun()) {
            run.timing.sending(request, inDoubt, now);
        } else if (begins() && terms.timed()) {
            request.setTimeout(terms.timeout(now));
        }
        return request.build();
    }

    State expectedState() {
        if (request.getKeepOpen()) {
            return State.STATE_OPEN;
        }
        int steps = request.getStepsCount();
        return steps > 0 && request.getSteps(steps - 1).hasAbort() ? State.STATE_ABORTED : State.STATE_COMMITTED;
    }

    @Override
    void succeed(RunResponse response) {
        receiver.onAnswer(this, response, null);
    }

    @Override
    void fail(RuntimeException error) {
        receiver.onAnswer(this, null, error);
    }
}
