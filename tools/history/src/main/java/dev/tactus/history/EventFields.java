package dev.tactus.history;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The JSON fields of one line of a history. Reading a field removes it, so any left at the end are unknown. */
final class EventFields {
    static final JsonFactory JSON = JsonFactory.builder()
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    final int line;
    private final Map<String, Object> fields = new LinkedHashMap<>();

    private EventFields(int line) {
        this.line = line;
    }

    static EventFields parse(int line, String text) throws IOException {
        try (JsonParser parser = JSON.createParser(text)) {
            if (parser.nextToken() != JsonToken.START_OBJECT) {
                throw new DamagedHistoryException(line, "expected one JSON object on each line");
            }
            EventFields event = object(line, parser);
            if (parser.nextToken() != null) {
                throw event.damaged("there is more after the object; put each event on a line of its own");
            }
            return event;
        }
    }

    private static EventFields object(int line, JsonParser parser) throws IOException {
        EventFields event = new EventFields(line);
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            Object content = switch (parser.nextToken()) {
                case VALUE_STRING -> parser.getText();
                case VALUE_NUMBER_INT -> parser.getLongValue();
                case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
                case VALUE_NULL -> RecordedValue.ABSENT;
                case START_OBJECT -> object(line, parser);
                case VALUE_NUMBER_FLOAT ->
                    throw event.damaged(MessageText.quote(name) + " has a point or an exponent; write numbers whole");
                default -> throw event.damaged(MessageText.quote(name) + " cannot be an array");
            };
            event.fields.put(name, content);
        }
        return event;
    }

    boolean has(String name) {
        return fields.containsKey(name);
    }

    List<String> names() {
        return List.copyOf(fields.keySet());
    }

    String text(String name) {
        return take(name, String.class, "a string");
    }

    String text(String name, String otherwise) {
        return has(name) ? text(name) : otherwise;
    }

    /** The name of a transaction, which may be written as a number. */
    String id(String name) {
        return fields.get(name) instanceof Long ? Long.toString(number(name)) : text(name);
    }

    long number(String name) {
        return take(name, Long.class, "a whole number");
    }

    boolean flag(String name) {
        return take(name, Boolean.class, "true or false");
    }

    EventFields nested(String name) {
        return take(name, EventFields.class, "an object");
    }

    RecordedValue valueOrAbsent(String name) {
        Object content = take(name, Object.class, "a value");
        if (content instanceof RecordedValue absent) {
            return absent;
        }
        if (content instanceof EventFields bytes && bytes.names().equals(List.of("data"))) {
            return new RecordedValue(RecordedValue.Kind.DATA, bytes.text("data"));
        }
        if (content instanceof String || content instanceof Long) {
            return new RecordedValue(
                    content instanceof Long ? RecordedValue.Kind.NUMBER : RecordedValue.Kind.TEXT, content.toString());
        }
        throw damaged(MessageText.quote(name) + " must be a string, a whole number, {\"data\": BASE64} or null");
    }

    RecordedValue value(String name) {
        RecordedValue value = valueOrAbsent(name);
        if (value.equals(RecordedValue.ABSENT)) {
            throw damaged(MessageText.quote(name) + " cannot be null here");
        }
        return value;
    }

    void requireAllTaken() {
        if (!fields.isEmpty()) {
            throw damaged("the field " + MessageText.quote(names().get(0)) + " does not belong in this event");
        }
    }

    DamagedHistoryException damaged(String problem) {
        return new DamagedHistoryException(line, problem);
    }

    private <T> T take(String name, Class<T> type, String expected) {
        Object content = fields.remove(name);
        if (!type.isInstance(content)) {
            throw damaged(MessageText.quote(name) + (content == null ? " is missing" : " must be " + expected));
        }
        return type.cast(content);
    }
}
