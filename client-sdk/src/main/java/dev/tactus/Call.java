package dev.tactus;

import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A request that is sent, in as many copies as it takes, until it has an answer. Only the loop touches it. */
abstract sealed class Call<R> permits StreamedCall, UnaryCall {
    enum Purpose {
        /** Runs steps and leaves the transaction open. */
        CONTINUE,
        /** Makes writes durable, so the caller must learn its fate. */
        COMMIT,
        /** Commits a joined child to a parent in another process, so the caller must learn its fate. */
        PASS,
        /** Renews leases, so it waits behind nothing. */
        RENEW,
        /** Gets an answer, and leaves nothing open. A second copy does no harm. */
        ASK,
        /** Ends a transaction that has no effect. Nobody waits for it. */
        RELEASE
    }

    final Purpose purpose;
    final long deadline;

    /** The link that has, or last had, a copy. */
    @Nullable
    Link link;

    /** Names the copy that is out with a node; zero while none is. */
    long tag;

    /** The generation of the client's history when the last copy was sent. */
    int generation;

    /** What the last copy carried, if a cluster was known. */
    @Nullable
    Position position;

    /** Unless it is empty, the only cluster that can answer. */
    String cluster = "";

    /** Whether an earlier copy met an unknown fate. */
    boolean inDoubt;

    /** Whether the last copy suggests that its node is of no use just now. */
    boolean tryElsewhere;

    /** Whether its time is up, but for the answer to a copy that the cluster may be holding until a release. */
    boolean held;

    int repeats;

    /** Whether it reads a snapshot, and so needs no leader. */
    boolean anyNode;

    /** A node's word that it has no snapshot that is fresh enough, which stands unless another does better. */
    @Nullable
    Failure tooStale;

    /** The links that have failed it since then. */
    List<Link> spent = List.of();

    /** Why the last copy got no answer. */
    @Nullable
    Failure setback;

    /** The cluster's last word, if that was a failure. */
    @Nullable
    Failure failure;

    /** Set once the caller wants no more tries: the error to give it as soon as no copy can take effect. */
    @Nullable
    Supplier<RuntimeException> stopped;

    @Nullable
    Timer expiry;

    @Nullable
    Timer backoff;

    Call(Purpose purpose, long deadline) {
        this.purpose = purpose;
        this.deadline = deadline;
    }

    boolean commits() {
        return purpose == Purpose.COMMIT || purpose == Purpose.PASS;
    }

    boolean mayHaveCommitted() {
        return commits() && (inDoubt || tag != 0);
    }

    /** Whether the answer to the copy that is out may be the only way to learn of a transaction that it opened. */
    boolean mayHaveOpened() {
        return this instanceof RunCall run && run.beginsRoot() && purpose == Purpose.CONTINUE && tag != 0;
    }

    abstract void succeed(R response);

    abstract void fail(RuntimeException error);
}
