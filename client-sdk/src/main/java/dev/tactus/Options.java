package dev.tactus;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.transaction.RunOptions;
import dev.tactus.v1.ReadOnly;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** How to run a transaction or a child. Immutable. */
public final class Options {
    private static final Options DEFAULTS = within(Limits.DEFAULT_TIMEOUT);

    final RunOptions values;

    private Options(Duration timeout, int priority, @Nullable Duration lease, ReadOnly mode, boolean ownCommits) {
        this.values = new RunOptions(timeout, priority, lease, mode, ownCommits);
    }

    /** Within 10 s, at priority 0. */
    public static Options defaults() {
        return DEFAULTS;
    }

    /**
     * The transaction commits within this time from the call, retries included, or has no effect. At most 10 min, or
     * 1 h if it is read-only. A child's deadline is never later than its parent's.
     */
    public static Options within(Duration timeout) {
        if (timeout.isNegative() || timeout.isZero()) {
            throw new IllegalArgumentException("a timeout must be above zero, not " + timeout);
        }
        return new Options(timeout, 0, null, ReadOnly.getDefaultInstance(), false);
    }

    /**
     * When two transactions want the same keys at once, the higher priority goes first, except under {@code timestamp}.
     * A child has its root's.
     */
    public Options priority(int priority) {
        return new Options(values.timeout(), priority, values.lease(), values.readMode(), values.afterOwnCommits());
    }

    /**
     * How long the cluster keeps the transaction, fork or joined child once it stops hearing from this client: from
     * 100 ms to 1 h, and 4 s by default. The client renews it in the background.
     */
    public Options lease(Duration lease) {
        if (lease.compareTo(Limits.SHORTEST_LEASE) < 0 || lease.compareTo(Limits.LONGEST_LEASE) > 0) {
            throw new IllegalArgumentException("a lease must be from 100 ms to 1 h, not " + lease);
        }
        return new Options(values.timeout(), values.priority(), lease, values.readMode(), values.afterOwnCommits());
    }

    /**
     * Reads the freshest snapshot at hand, which must hold every commit that was acknowledged more than this long ago.
     * Any replica serves it, with no leader and no wait. If there is none, the read fails with a {@link
     * TooStaleException}.
     */
    public Options maxStaleness(Duration bound) {
        if (bound.isNegative()) {
            throw new IllegalArgumentException("maxStaleness cannot be negative: " + bound);
        }
        return with(values.readMode().toBuilder().setMaxStaleness(Times.duration(bound)), values.afterOwnCommits());
    }

    /** Reads a snapshot that holds every commit that this client has made so far, or fails with a {@link TooStaleException}. */
    public Options afterOwnCommits() {
        return with(values.readMode().toBuilder(), true);
    }

    /** Reads a snapshot that holds every commit up to this {@linkplain Committed#time time}, or fails with a {@link TooStaleException}. */
    public Options notBefore(Instant commitTime) {
        return with(values.readMode().toBuilder().setNotBefore(Times.timestamp(commitTime)), values.afterOwnCommits());
    }

    /** Reads a snapshot that holds a commit, and all that precedes it, or fails with a {@link TooStaleException}. */
    public Options notBefore(Committed<?> commit) {
        return notBefore(commit.snapshotTime());
    }

    /** Reads the state just as a commit left it, or fails with a {@link NotRetainedException}. */
    public Options at(Committed<?> commit) {
        return at(commit.snapshotTime());
    }

    /**
     * Reads the state at a past cluster time, or fails with a {@link NotRetainedException}. The state at a commit's
     * {@link Committed#time} may hold later transactions too, so give its {@link Committed#snapshotTime}.
     */
    public Options at(Instant time) {
        return with(values.readMode().toBuilder().setAt(Times.timestamp(time)), values.afterOwnCommits());
    }

    /**
     * Lets a read-only transaction read every space of its hierarchy, at one consistent state that may be a little old.
     * That is implied if its first read is of another space. It needs the leader.
     */
    public Options acrossSpaces() {
        return with(values.readMode().toBuilder().setAcrossSpaces(true), values.afterOwnCommits());
    }

    /** For a cursor or a history, which read a snapshot: by default, one that holds the client's own commits. */
    RunOptions snapshot() {
        if (values.readMode().getAcrossSpaces()) {
            throw new IllegalArgumentException("a cursor or a history is of one space, so leave out acrossSpaces");
        }
        return values.readsLatest() ? afterOwnCommits().values : values;
    }

    /** A child that is given null has no options of its own. */
    static @Nullable RunOptions ofChild(@Nullable Options options) {
        return options == null ? null : options.values;
    }

    private Options with(ReadOnly.Builder mode, boolean ownCommits) {
        // Setting one of at and max_staleness clears the other.
        boolean past = mode.hasAt() || values.readMode().hasAt();
        boolean bounded = mode.hasMaxStaleness() || values.readMode().hasMaxStaleness();
        if (past && (bounded || ownCommits || mode.hasNotBefore() || mode.getAcrossSpaces())) {
            throw new IllegalArgumentException(
                    "at names the state to read, so it cannot go with maxStaleness, afterOwnCommits, notBefore or acrossSpaces");
        }
        return new Options(values.timeout(), values.priority(), values.lease(), mode.build(), ownCommits);
    }
}
