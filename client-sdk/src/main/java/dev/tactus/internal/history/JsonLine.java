package dev.tactus.internal.history;

import java.util.Base64;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** A JSON object on one line, in ASCII. */
public final class JsonLine {
    private final StringBuilder fields = new StringBuilder();

    public JsonLine text(String name, String text) {
        name(name);
        quote(text);
        return this;
    }

    JsonLine textUnlessEmpty(String name, String text) {
        return text.isEmpty() ? this : text(name, text);
    }

    JsonLine number(String name, long number) {
        name(name).append(number);
        return this;
    }

    JsonLine flag(String name, boolean flag) {
        name(name).append(flag);
        return this;
    }

    JsonLine object(String name, @Nullable JsonLine object) {
        name(name).append(object);
        return this;
    }

    JsonLine value(String name, dev.tactus.v1.Value value) {
        return switch (value.getKindCase()) {
            case TEXT -> text(name, value.getText());
            case NUMBER -> number(name, value.getNumber());
            case DATA -> {
                String data = Base64.getEncoder().encodeToString(value.getData().toByteArray());
                yield object(name, new JsonLine().text("data", data));
            }
            case KIND_NOT_SET -> object(name, null);
        };
    }

    @Override
    public String toString() {
        return "{" + fields + "}";
    }

    private StringBuilder name(String name) {
        if (!fields.isEmpty()) {
            fields.append(',');
        }
        quote(name);
        return fields.append(':');
    }

    private void quote(String text) {
        fields.append('"');
        for (int index = 0; index < text.length(); index++) {
            char character = text.charAt(index);
            if (character == '"' || character == '\\') {
                fields.append('\\').append(character);
            } else if (character < ' ' || character > '~') {
                fields.append("\\u").append(HexFormat.of().toHexDigits(character));
            } else {
                fields.append(character);
            }
        }
        fields.append('"');
    }
}
