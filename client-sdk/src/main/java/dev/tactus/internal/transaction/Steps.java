package dev.tactus.internal.transaction;

import dev.tactus.v1.Abort;
import dev.tactus.v1.BeginChild;
import dev.tactus.v1.EndChild;
import dev.tactus.v1.Share;
import dev.tactus.v1.Step;

/** The steps that shape a transaction's tree, and the space that any step names. */
final class Steps {
    static final Step ABORT =
            Step.newBuilder().setAbort(Abort.getDefaultInstance()).build();
    static final Step SHARE =
            Step.newBuilder().setShare(Share.getDefaultInstance()).build();
    static final Step BEGIN_CHILD =
            Step.newBuilder().setBeginChild(BeginChild.getDefaultInstance()).build();
    static final Step COMMIT_CHILD = endChild(false);
    static final Step ROLL_BACK_CHILD = endChild(true);

    private Steps() {}

    static Step beginChild(com.google.protobuf.Duration timeout) {
        BeginChild.Builder begin = BeginChild.newBuilder().setTimeout(timeout);
        return Step.newBuilder().setBeginChild(begin).build();
    }

    /** The space that a step names. It is empty if the step works in the transaction's own. */
    static String space(Step step) {
        return switch (step.getKindCase()) {
            case GET -> step.getGet().getSpace();
            case SCAN -> step.getScan().getSpace();
            case HISTORY, PUT, DELETE, CHECK, ADD, ENQUEUE, DEQUEUE -> "";
            case BEGIN_CHILD, END_CHILD, SHARE, ABORT, CHILD, PARALLEL, KIND_NOT_SET -> "";
        };
    }

    private static Step endChild(boolean rollBack) {
        EndChild.Builder end = EndChild.newBuilder().setRollBack(rollBack);
        return Step.newBuilder().setEndChild(end).build();
    }
}
