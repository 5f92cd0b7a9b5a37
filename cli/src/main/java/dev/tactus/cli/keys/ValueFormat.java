package dev.tactus.cli.keys;

import static dev.tactus.internal.format.Failures.quote;

import com.google.protobuf.ByteString;
import dev.tactus.v1.Value;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Parses and prints values. {@code put} accepts whatever the other commands print. */
final class ValueFormat {
    enum ValueType {
        TEXT,
        NUMBER,
        DATA
    }

    private ValueFormat() {}

    static Value parse(ValueType type, String text) {
        Value.Builder parsed = Value.newBuilder();
        try {
            return switch (type) {
                case TEXT -> parsed.setText(text).build();
                case NUMBER -> parsed.setNumber(Long.parseLong(text)).build();
                case DATA ->
                    parsed.setData(ByteString.copyFrom(Base64.getDecoder().decode(text)))
                            .build();
            };
        } catch (IllegalArgumentException malformed) {
            throw new IllegalArgumentException(
                    quote(text) + " is not " + (type == ValueType.NUMBER ? "a 64-bit whole number" : "base64"),
                    malformed);
        }
    }

    static String text(Value value) {
        return switch (value.getKindCase()) {
            case TEXT -> value.getText();
            case NUMBER -> Long.toString(value.getNumber());
            case DATA -> Base64.getEncoder().encodeToString(value.getData().toByteArray());
            case KIND_NOT_SET -> isDeletion(value) ? "-" : "(a kind of value that this release does not know)";
        };
    }

    /** A table's row that ends in the value's type and text. */
    static List<String> row(Value value, String... before) {
        String type = isDeletion(value) ? "deleted" : value.getKindCase().name().toLowerCase(Locale.ROOT);
        return Stream.concat(Stream.of(before), Stream.of(type, text(value))).toList();
    }

    static Value toProto(dev.tactus.Value value) {
        Value.Builder wire = Value.newBuilder();
        return switch (value.kind()) {
            case TEXT -> wire.setText(value.asText()).build();
            case NUMBER -> wire.setNumber(value.asNumber()).build();
            case BYTES -> wire.setData(ByteString.copyFrom(value.asBytes())).build();
        };
    }

    private static boolean isDeletion(Value value) {
        return value.equals(Value.getDefaultInstance());
    }
}
