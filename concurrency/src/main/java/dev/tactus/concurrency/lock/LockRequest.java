package dev.tactus.concurrency.lock;

import dev.tactus.clock.Loop;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.KeyRangeSet;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Locks on keys and ranges that one transaction asks for, to be granted all at once. */
public final class LockRequest {
    public enum Mode {
        SHARED,
        /** To add to it. Adds commute with one another, though not with reads. */
        ADD,
        EXCLUSIVE;

        boolean conflicts(Mode other) {
            return this != other || this == EXCLUSIVE;
        }
    }

    final Seniority seniority;
    final Map<ByteKey, Mode> keys = new LinkedHashMap<>(4);
    final KeyRangeSet ranges = new KeyRangeSet();
    final List<Runnable> onRelease = new ArrayList<>(0);
    Runnable whenGranted = () -> {};
    boolean granted;
    boolean released;
    boolean patient;
    Loop.@Nullable Timer patience;
    long mayCommitAbove = Long.MAX_VALUE;

    public LockRequest(Seniority seniority) {
        this.seniority = seniority;
    }

    /** A key that is asked for in two modes is locked exclusively. */
    public LockRequest key(ByteKey key, Mode mode) {
        keys.merge(key, mode, (one, other) -> one == other ? one : Mode.EXCLUSIVE);
        return this;
    }

    /** Ranges are shared. */
    public LockRequest range(KeyRange range) {
        ranges.add(range);
        return this;
    }

    /** Says that the transaction holds nothing while it waits, so that it can let juniors go first for a while. */
    public LockRequest patient() {
        patient = true;
        return this;
    }

    /** Whether a conflicting request must yield to it. While it is patient, priority counts but age does not. */
    boolean outranks(LockRequest other) {
        return patient ? seniority.priority() > other.seniority.priority() : seniority.compareTo(other.seniority) < 0;
    }

    /** Says that the transaction may commit below its stamp, though not at or below this time. */
    public LockRequest mayCommitAbove(long time) {
        mayCommitAbove = time;
        return this;
    }
}
