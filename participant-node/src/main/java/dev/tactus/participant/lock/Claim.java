package dev.tactus.participant.lock;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.KeyRanges;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Keys that a transaction wants, to be granted all at once. */
public final class Claim {
    /** How a key is wanted. */
    public enum Mode {
        SHARED,
        /** To add to it. Adds commute with one another, though not with reads. */
        ADD,
        EXCLUSIVE;

        boolean conflicts(Mode other) {
            return this != other || this == EXCLUSIVE;
        }
    }

    final Contender contender;
    final Map<Key, Mode> keys = new LinkedHashMap<>(4);
    final KeyRanges ranges = new KeyRanges();
    final List<Runnable> watchers = new ArrayList<>(0);
    Runnable whenGranted = () -> {};
    boolean granted;
    boolean released;
    boolean patient;
    Loop.@Nullable Timer patience;
    long landsAbove = Long.MAX_VALUE;

    public Claim(Contender contender) {
        this.contender = contender;
    }

    /** A key that is wanted in two ways is wanted exclusively. */
    public Claim key(Key key, Mode mode) {
        keys.merge(key, mode, (one, other) -> one == other ? one : Mode.EXCLUSIVE);
        return this;
    }

    /** Ranges are shared. */
    public Claim range(KeyRange range) {
        ranges.add(range);
        return this;
    }

    /** Says that the transaction holds nothing while it waits for this, and so can let others go first for a while. */
    public Claim patient() {
        patient = true;
        return this;
    }

    /** Whether it comes before a rival, and stands on that. */
    boolean outranks(Claim rival) {
        return patient ? contender.priority() > rival.contender.priority() : contender.compareTo(rival.contender) < 0;
    }

    /** Says that the transaction may commit below its stamp, though not at or below this time. */
    public Claim landsAbove(long time) {
        landsAbove = time;
        return this;
    }
}
