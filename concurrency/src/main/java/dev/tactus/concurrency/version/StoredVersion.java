package dev.tactus.concurrency.version;

import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import org.jspecify.annotations.Nullable;

/**
 * What a key holds from a point on.
 *
 * @param value null if the key was deleted
 * @param basePoint that of the put or deletion on which the value rests; below {@code point} if deltas follow it
 */
public record StoredVersion(long point, @Nullable Value value, long basePoint) {
    /** Stands for a key that has no version. */
    public static final StoredVersion NONE = of(0, null);

    /** Stands for a version that has been trimmed away. */
    public static final StoredVersion GONE = of(-1, null);

    public static StoredVersion of(long point, @Nullable Value value) {
        return new StoredVersion(point, value, point);
    }

    public boolean gone() {
        return point < 0;
    }

    /** With its point, as one of a list. */
    public KeyValue.Builder listed() {
        return found().toBuilder().setPoint(point);
    }

    /** As the answer to a read. */
    public KeyValue found() {
        if (gone()) {
            throw new IllegalStateException("a version was trimmed away while a transaction needed it");
        }
        return value == null
                ? KeyValue.getDefaultInstance()
                : KeyValue.newBuilder().setValue(value).build();
    }

    /** The newest version once a write is added, which may lie below this one. */
    public StoredVersion with(long at, Write write) {
        if (at < basePoint) {
            return this;
        }
        if (write.hasDelta()) {
            return plus(Math.max(point, at), write.getDelta());
        }
        if (at < point) {
            throw new IllegalStateException("a value was written below a delta that was granted on the old one");
        }
        return of(at, write.hasValue() ? write.getValue() : null);
    }

    /** The sum may wrap, as it is of deltas taken in any order; the counter itself never does. */
    public StoredVersion plus(long at, long delta) {
        if (value != null && !value.hasNumber()) {
            throw new IllegalStateException("a delta was committed on a value that is not a number");
        }
        long start = value == null ? 0 : value.getNumber();
        return new StoredVersion(at, Value.newBuilder().setNumber(start + delta).build(), basePoint);
    }
}
