package dev.tactus.internal.connection;

import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A request, sent in copies until it is answered. Its mutable state is this package's, and for the loop only. */
public abstract class PendingCall<R> {
    /** What a request is for, which decides whether it needs an id and for how long it is repeated. */
    public enum Purpose {
        /** Runs steps and leaves the transaction open. */
        CONTINUE,
        /** Makes writes durable, so the caller must learn its outcome. */
        COMMIT,
        /** Commits a joined child to a parent in another process, so the caller must learn its outcome. */
        COMMIT_JOINED,
        /** Renews leases, so it waits behind no other request. */
        RENEW,
        /** Gets an answer, and leaves nothing open. A second copy does no harm. */
        QUERY,
        /** Ends a transaction that has no effect. Nobody waits for it. */
        RELEASE
    }

    public final Purpose purpose;
    protected final long deadline;

    /** Whether it reads a snapshot, and so needs no leader. */
    protected final boolean anyNode;

    /** The link that has, or last had, a copy. */
    @Nullable
    NodeLink link;

    /** Names the copy that is in flight; zero while none is. */
    long tag;

    /** The generation of the client's history when the last copy was sent. */
    int generation;

    /** The position that the last copy carried, if a cluster was known. */
    @Nullable
    Position position;

    /** Unless it is empty, the only cluster that can answer. */
    String cluster = "";

    boolean inDoubt;

    /** Whether the next copy should go to another node than the last. */
    boolean tryElsewhere;

    /** Whether its deadline has been extended, because a node may be holding it until a hard run's release. */
    boolean awaitsRelease;

    int repeats;

    /** A node's answer that it has no fresh enough snapshot, which becomes final unless another node has one. */
    @Nullable
    Failure tooStale;

    /** The links that have been tried since {@link #tooStale} was set. */
    List<NodeLink> tried = List.of();

    /** The last failure after which the call was repeated. */
    @Nullable
    Failure transientFailure;

    @Nullable
    Failure finalFailure;

    /** Set once the caller wants no more copies sent: the error to give it as soon as no copy can take effect. */
    @Nullable
    Supplier<RuntimeException> stopped;

    @Nullable
    Timer expiry;

    @Nullable
    Timer backoff;

    PendingCall(Purpose purpose, long deadline, boolean anyNode) {
        this.purpose = purpose;
        this.deadline = deadline;
        this.anyNode = anyNode;
    }

    public int generation() {
        return generation;
    }

    /** Whether an earlier copy may have had an effect. */
    public boolean isInDoubt() {
        return inDoubt;
    }

    /** The cluster's answer, if that was a failure. Null if the client itself gave up. */
    public @Nullable Failure finalFailure() {
        return finalFailure;
    }

    public boolean commits() {
        return purpose == Purpose.COMMIT || purpose == Purpose.COMMIT_JOINED;
    }

    public boolean mayHaveCommitted() {
        return commits() && (inDoubt || tag != 0);
    }

    /** Sends the first copy to another node than the one that has an earlier call. */
    public void avoidNodeOf(@Nullable PendingCall<?> earlier) {
        link = earlier == null ? null : earlier.link;
        tryElsewhere = link != null;
    }

    protected abstract void succeed(R response);

    protected abstract void fail(RuntimeException error);
}
