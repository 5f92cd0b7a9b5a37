package dev.tactus.concurrency.tree;

import dev.tactus.internal.format.Values;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import org.jspecify.annotations.Nullable;

/**
 * What writes have done to a key: set it, deleted it, or added to whatever it holds.
 *
 * @param value what it was set to; null if it was deleted or only added to
 */
public record WriteEffect(@Nullable Value value, boolean relative, long delta) {
    public static final WriteEffect DELETED = new WriteEffect(null, false, 0);

    public static WriteEffect set(Value value) {
        return new WriteEffect(value, false, 0);
    }

    public static WriteEffect add(long delta) {
        return new WriteEffect(null, true, delta);
    }

    /** What a key that held this value holds afterwards. */
    public @Nullable Value on(@Nullable Value before) {
        if (!relative) {
            return value;
        }
        if (before != null && !before.hasNumber()) {
            throw new IllegalStateException("an add was granted on a value that is not a number");
        }
        return Value.newBuilder()
                .setNumber(Math.addExact(before == null ? 0 : before.getNumber(), delta))
                .build();
    }

    public Write write(ByteKey key) {
        Write.Builder write = Write.newBuilder().setKey(key.bytes());
        return (relative ? write.setDelta(delta) : value == null ? write : write.setValue(value)).build();
    }

    /** The two in order, as one. */
    WriteEffect after(@Nullable WriteEffect earlier) {
        if (!relative || earlier == null) {
            return this;
        }
        return earlier.relative
                ? add(Math.addExact(earlier.delta, delta))
                : new WriteEffect(on(earlier.value), false, 0);
    }

    int size() {
        return relative ? Long.BYTES : value == null ? 0 : Values.size(value);
    }
}
