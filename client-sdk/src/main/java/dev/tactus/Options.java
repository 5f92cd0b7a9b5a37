package dev.tactus;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ReadOnly;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** How to run a transaction or a child. Immutable. */
public final class Options {
    private static final Options DEFAULTS = new Options(Limits.DEFAULT_TIMEOUT, 0, null, Reading.LATEST);

    final Duration timeout;
    final int priority;

    /** Null for that of the parent or, if this client has none, the default. */
    final @Nullable Duration lease;

    final Reading reading;

    private Options(Duration timeout, int priority, @Nullable Duration lease, Reading reading) {
        this.reading = reading;
        this.lease = lease;
        this.timeout = timeout;
        this.priority = priority;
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
        return new Options(timeout, DEFAULTS.priority, null, Reading.LATEST);
    }

    /**
     * When two transactions want the same keys at once, the higher priority goes first, except under {@code timestamp}.
     * A child has its root's.
     */
    public Options priority(int priority) {
        return new Options(timeout, priority, lease, reading);
    }

    /**
     * How long the cluster keeps the transaction, fork or joined child once it stops hearing from this client: from
     * 100 ms to 1 h, and 4 s by default. The client renews it in the background.
     */
    public Options lease(Duration lease) {
        if (lease.compareTo(Limits.SHORTEST_LEASE) < 0 || lease.compareTo(Limits.LONGEST_LEASE) > 0) {
            throw new IllegalArgumentException("a lease must be from 100 ms to 1 h, not " + lease);
        }
        return new Options(timeout, priority, lease, reading);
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
        return with(reading.mode().toBuilder().setMaxStaleness(Times.duration(bound)), reading.ownCommits());
    }

    /** Reads a snapshot that holds every commit that this client has made so far, or fails with a {@link TooStaleException}. */
    public Options afterOwnCommits() {
        return with(reading.mode().toBuilder(), true);
    }

    /** Reads a snapshot that holds every commit up to this {@linkplain Committed#time time}, or fails with a {@link TooStaleException}. */
    public Options notBefore(Instant commitTime) {
        return with(reading.mode().toBuilder().setNotBefore(Times.timestamp(commitTime)), reading.ownCommits());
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
        return with(reading.mode().toBuilder().setAt(Times.timestamp(time)), reading.ownCommits());
    }

    /**
     * Lets a read-only transaction read every space of its hierarchy, at one consistent state that may be a little old.
     * That is implied if its first read is of another space. It needs the leader.
     */
    public Options acrossSpaces() {
        return with(reading.mode().toBuilder().setAcrossSpaces(true), reading.ownCommits());
    }

    /** For what reads only snapshots of one space: unless these options name one, it holds the client's own commits. */
    Options snapshot() {
        if (reading.mode().getAcrossSpaces()) {
            throw new IllegalArgumentException("a cursor or a history is of one space, so leave out acrossSpaces");
        }
        return reading.equals(Reading.LATEST) ? afterOwnCommits() : this;
    }

    /** Refuses the options that only a read-only root can have. */
    void requireLatest(String user) {
        if (!reading.equals(Reading.LATEST)) {
            throw new IllegalArgumentException(
                    "maxStaleness, afterOwnCommits, notBefore, at and acrossSpaces are for reads of a space, not for "
                            + user);
        }
    }

    /** The timeout of a root, once it is known to be within its limit. */
    long rootTimeoutNanos(boolean readOnly) {
        Duration limit = readOnly ? Limits.READ_ONLY_TIMEOUT : Limits.UPDATE_TIMEOUT;
        if (timeout.compareTo(limit) > 0) {
            throw new IllegalArgumentException("the timeout of %s transaction may be at most %s min, not %s"
                    .formatted(readOnly ? "a read-only" : "an update", limit.toMinutes(), timeout));
        }
        return timeout.toNanos();
    }

    private Options with(ReadOnly.Builder mode, boolean ownCommits) {
        // Setting one of at and max_staleness clears the other.
        boolean past = mode.hasAt() || reading.mode().hasAt();
        boolean bounded = mode.hasMaxStaleness() || reading.mode().hasMaxStaleness();
        if (past && (bounded || ownCommits || mode.hasNotBefore() || mode.getAcrossSpaces())) {
            throw new IllegalArgumentException(
                    "at names the state to read, so it cannot go with maxStaleness, afterOwnCommits, notBefore or acrossSpaces");
        }
        return new Options(timeout, priority, lease, new Reading(mode.build(), ownCommits));
    }
}
