package dev.tactus;

import com.google.protobuf.ByteString;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Reason;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What a key holds: text, a number or bytes, of at most 1 MiB. Immutable. */
public final class Value {
    /** Values of different kinds are never equal, and none is converted to another. */
    public enum Kind {
        /** A string. */
        TEXT,
        /** A {@code long}. */
        NUMBER,
        /** An array of bytes. */
        BYTES
    }

    final dev.tactus.v1.Value wire;

    Value(dev.tactus.v1.Value wire) {
        this.wire = wire;
    }

    /**
     * Text, which is stored as UTF-8.
     *
     * @throws IllegalArgumentException if it is too long, or has a lone surrogate
     */
    public static Value of(String text) {
        return new Value(dev.tactus.v1.Value.newBuilder()
                .setText(Utf8.check("value", text, Limits.VALUE_BYTES))
                .build());
    }

    /** A number, which {@linkplain Writes#add(String, long) add} can change. */
    public static Value of(long number) {
        return new Value(dev.tactus.v1.Value.newBuilder().setNumber(number).build());
    }

    /**
     * A copy of these bytes.
     *
     * @throws IllegalArgumentException if they are too many
     */
    public static Value of(byte[] bytes) {
        if (bytes.length > Limits.VALUE_BYTES) {
            throw new IllegalArgumentException(
                    "the value is " + bytes.length + " bytes; the limit is " + Limits.VALUE_BYTES);
        }
        return new Value(dev.tactus.v1.Value.newBuilder()
                .setData(ByteString.copyFrom(bytes))
                .build());
    }

    /** Which of the three kinds this is. */
    public Kind kind() {
        return switch (wire.getKindCase()) {
            case TEXT -> Kind.TEXT;
            case NUMBER -> Kind.NUMBER;
            case DATA -> Kind.BYTES;
            case KIND_NOT_SET ->
                throw new TactusException(
                        Reason.REASON_UNSPECIFIED, "the value is of a kind that needs a newer release of the SDK");
        };
    }

    /** The text, or an {@link IllegalStateException} if this is of another kind. */
    public String asText() {
        return as(Kind.TEXT).getText();
    }

    /** The number, or an {@link IllegalStateException} if this is of another kind. */
    public long asNumber() {
        return as(Kind.NUMBER).getNumber();
    }

    /** A copy of the bytes, or an {@link IllegalStateException} if this is of another kind. */
    public byte[] asBytes() {
        return as(Kind.BYTES).getData().toByteArray();
    }

    private dev.tactus.v1.Value as(Kind wanted) {
        if (kind() != wanted) {
            throw new IllegalStateException("expected " + wanted.name().toLowerCase(Locale.ROOT) + ", found " + this);
        }
        return wire;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Value value && wire.equals(value.wire);
    }

    @Override
    public int hashCode() {
        // A message's own hash takes in the identity of its descriptor, and so differs from run to run.
        return wire.getText().hashCode()
                ^ Long.hashCode(wire.getNumber())
                ^ wire.getData().hashCode();
    }

    /** A short description that is safe to log. */
    @Override
    public String toString() {
        return switch (kind()) {
            case TEXT -> "text " + Failures.quote(wire.getText());
            case NUMBER -> "number " + wire.getNumber();
            case BYTES -> wire.getData().size() + " bytes";
        };
    }
}
