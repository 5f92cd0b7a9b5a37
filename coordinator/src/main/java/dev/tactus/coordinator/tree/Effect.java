package dev.tactus.coordinator.tree;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import org.jspecify.annotations.Nullable;

/**
 * What writes have done to a key: set it, deleted it, or added to whatever it holds.
 *
 * @param value what it was set to; null if it was deleted or only added to
 */
public record Effect(@Nullable Value value, boolean relative, long delta) {
    public static final Effect DELETED = new Effect(null, false, 0);

    public static Effect set(Value value) {
        return new Effect(value, false, 0);
    }

    public static Effect add(long delta) {
        return new Effect(null, true, delta);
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

    public Write write(Key key) {
        Write.Builder write = Write.newBuilder().setKey(key.bytes());
        return (relative ? write.setDelta(delta) : value == null ? write : write.setValue(value)).build();
    }

    /** The two in order, as one. */
    Effect after(@Nullable Effect earlier) {
        if (!relative || earlier == null) {
            return this;
        }
        return earlier.relative ? add(Math.addExact(earlier.delta, delta)) : new Effect(on(earlier.value), false, 0);
    }

    int size() {
        return relative ? Long.BYTES : value == null ? 0 : Values.size(value);
    }
}
