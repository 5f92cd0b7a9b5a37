package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Failures;
import java.util.Objects;

/**
 * A key that knows the type of its value.
 *
 * @param name 1 to 4,096 bytes of UTF-8
 * @param codec converts what the key holds
 */
public record Key<T>(String name, Codec<T> codec) {
    /** Checks the name, and throws an {@link IllegalArgumentException} if no key can have it. */
    public Key {
        Utf8.key(name);
        Objects.requireNonNull(codec, "codec");
    }

    /** A key that holds text. */
    public static Key<String> text(String name) {
        return new Key<>(name, Codec.TEXT);
    }

    /** A key that holds a number, such as a counter. */
    public static Key<Long> number(String name) {
        return new Key<>(name, Codec.NUMBER);
    }

    /** A key that holds bytes. */
    public static Key<byte[]> bytes(String name) {
        return new Key<>(name, Codec.BYTES);
    }

    T decode(Value value) {
        try {
            return Objects.requireNonNull(codec.decode(value), "the codec returned null");
        } catch (RuntimeException e) {
            throw new IllegalStateException("cannot decode key " + this + ": " + e.getMessage(), e);
        }
    }

    @Override
    public String toString() {
        return Failures.quote(name);
    }
}
