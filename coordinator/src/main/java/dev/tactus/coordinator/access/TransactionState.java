package dev.tactus.coordinator.access;

/**
 * The states of a root transaction at the leader. {@link TransactionLifecycle} moves a root through them.
 *
 * <pre>
 * RUNNING --&gt; VALIDATING --&gt; QUEUED --stamp--&gt; COMMITTING --delivery--&gt; COMMITTED
 *    |            |            |
 *    +------------+------------+--&gt; ABORTING --&gt; ABORTED
 * </pre>
 *
 * <p>A root skips VALIDATING unless its algorithm validates. One that has written nothing skips QUEUED as well.
 */
public enum TransactionState {
    /** It takes requests, and runs their steps. */
    RUNNING,
    /** It has asked to commit, and waits for the votes of the owners. */
    VALIDATING,
    /** Its commit waits for a place in the log. It will soon free its keys, so no other root aborts it any more. */
    QUEUED,
    /** Nothing can abort it. If it has writes it has its stamp, and keeps its locks until they are delivered. */
    COMMITTING,
    COMMITTED,
    /** It will not commit. Its children and its running requests are being ended. */
    ABORTING,
    ABORTED;

    /** Whether its outcome is fixed. The first decision wins, and a later attempt to abort does nothing. */
    public boolean isDecided() {
        return this != RUNNING && this != VALIDATING && this != QUEUED;
    }

    boolean mayFollow(TransactionState previous) {
        return switch (this) {
            case RUNNING -> false;
            case VALIDATING -> previous == RUNNING;
            case QUEUED -> previous == RUNNING || previous == VALIDATING;
            case COMMITTING -> previous == RUNNING || previous == QUEUED;
            case COMMITTED -> previous == COMMITTING;
            case ABORTING -> !previous.isDecided();
            case ABORTED -> previous == ABORTING;
        };
    }
}
