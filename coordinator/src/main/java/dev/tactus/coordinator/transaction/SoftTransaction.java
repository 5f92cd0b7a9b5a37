package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.ConcurrencyProtocol;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.access.RetryState;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;

/** A root that is not a run of a task. Its space's algorithm keeps it apart from other roots, and it may lose to them. */
public final class SoftTransaction extends RootTransaction {
    /** The keys that it reserves because they were hot when it began. */
    private final Set<ByteKey> hotKeys;

    private SoftTransaction(
            TransactionServices services, TransactionOptions options, RetryState retryState, Set<ByteKey> hotKeys) {
        super(services, options, protocol(options), retryState, services.table().loop);
        this.hotKeys = hotKeys;
    }

    /**
     * Begins a root.
     *
     * @param retryToken from the failure of its previous attempt, or empty
     * @param leadingReads gives the reads that its first request begins with, up to a number of them
     */
    public static SoftTransaction begin(
            TransactionServices services,
            TransactionOptions options,
            String retryToken,
            IntFunction<List<KeyRead>> leadingReads)
            throws Refusal {
        RetryState state = services.table().retryTokens.redeem(retryToken, options);
        long now = services.sequencer().clock().now();
        Set<ByteKey> hot =
                state.reservation() == null ? services.table().hotKeys.among(leadingReads, options, now) : Set.of();
        state = hot.isEmpty() ? state : state.reserving(options.space().getId(), hot);
        SoftTransaction transaction = new SoftTransaction(services, options, state, hot);
        transaction.start();
        return transaction;
    }

    /** At a time wall, and in a hard space, a soft root only reads a snapshot. */
    private static ConcurrencyProtocol protocol(TransactionOptions options) {
        if (!options.wall().isEmpty() || options.inHardSpace()) {
            return ConcurrencyProtocol.OPTIMISTIC;
        }
        ConcurrencyProtocol protocol = ConcurrencyProtocol.of(options.space().getSettings());
        return options.readOnly() ? protocol.forReadOnly() : protocol;
    }

    @Override
    public Lane lane() {
        return Lane.SOFT;
    }

    @Override
    public RequiredRight requiredRight() {
        String space = options().spaceName();
        return options().readOnly() ? RequiredRight.read(space) : RequiredRight.write(space);
    }

    @Override
    public boolean ready(Runnable retry) {
        return claims.reserved(retry);
    }

    @Override
    public void checkMayWrite(String key) throws Refusal {
        if (options().inHardSpace()) {
            throw Refusal.undeclared("space " + Failures.quote(options().spaceName())
                    + " is hard, so only a run of an admitted task may write it");
        }
    }

    @Override
    public boolean needsLease() {
        return true;
    }

    @Override
    public void commit(CommitProposal.Listener listener) {
        new SoftCommit(this, listener).begin();
    }

    @Override
    public RootTransaction retry(String token, IntFunction<List<KeyRead>> leadingReads) throws Refusal {
        return begin(services, options(), token, leadingReads);
    }

    @Override
    Failure deadlineFailure() {
        long millis = Math.max(0, options().deadline() - options().arrival()) / 1_000_000;
        return Failures.of(
                Reason.REASON_DEADLINE_PASSED,
                "the transaction did not commit within its timeout of " + millis + " ms, and had no effect");
    }

    @Override
    ReadSource ownSpace() {
        return reader;
    }

    @Override
    ReadSource openSnapshotOf(SpaceRecord other) {
        long latest = timestamp.latestIn(other);
        return snapshotReader(
                other, options().inHardSpace() ? services.hardReads().observerTime(other, latest) : latest);
    }

    @Override
    void decide(TransactionState outcome) {
        if (!hotKeys.isEmpty()) {
            services.table().hotKeys.holderDecided(this, hotKeys, now());
        }
        super.decide(outcome);
    }
}
