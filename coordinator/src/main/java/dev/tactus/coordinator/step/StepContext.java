package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Failure;
import dev.tactus.v1.History;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A root or a child, as the {@link StepInterpreter} sees it. It is a {@link LeaderContext}, or a snapshot at a gateway.
 * The default methods suit a snapshot, which never waits and is never aborted.
 */
public interface StepContext {
    /**
     * Reads a key, or returns null and resumes the interpreter later.
     *
     * @param ahead the steps that follow, whose leading reads may be fetched in the same round trip
     */
    @Nullable
    KeyValue read(KeyRead read, List<Step> ahead) throws Refusal;

    Operation scan(Scan scan);

    /** Only a snapshot is asked for this. */
    StepResult history(History history);

    /** A handle with which another process can begin children of this transaction. */
    String share();

    /** For the steps that write, which {@link RequestCheck} keeps out of snapshots. */
    LeaderContext atLeader();

    int depth();

    /** Begins a child. It spans requests if {@code begin_child} begins it, rather than a step that holds its steps. */
    StepContext beginChild(long deadline, boolean spansRequests) throws Refusal;

    /** The parent of a child that spans requests. */
    StepContext parent();

    /** The deadline of a child that begins now with this timeout. */
    default long deadlineIn(com.google.protobuf.Duration timeout) {
        return Long.MAX_VALUE;
    }

    /** Commits a child to its parent. Returns false if it was aborted instead. */
    default boolean commit() {
        return true;
    }

    default void rollBack() {}

    /** Aborts a child whose parent no longer wants its result. */
    default void abortOrphan() {}

    default boolean open() {
        return true;
    }

    /** Why the system aborted it, if it did. */
    default @Nullable Failure failure() {
        return null;
    }

    /** How many children are open in the root's whole tree. */
    default int openChildrenInTree() {
        return 0;
    }

    /** Sets the task that resumes the interpreter, after a wait or an abort. */
    default void attach(Runnable resume) {}

    /** The interpreter has left it, and must not be resumed by its abort. */
    default void detach() {}

    /** Whether steps may run yet. If not, the interpreter is resumed later. */
    default boolean ready() {
        return true;
    }

    /** Whether the interpreter must let other work use the thread before its next step. If so, it is resumed. */
    default boolean yieldsLoop() {
        return false;
    }

    /** Whether the writes of this transaction and its ancestors up to a depth are claimed, as {@link #ready}. */
    default boolean writesClaimed(int upToDepth) {
        return true;
    }
}
