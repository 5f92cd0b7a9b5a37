package dev.tactus.history;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The fields of one line. Each is taken once, so whatever is left at the end does not belong. */
final class Event {
    static final JsonFactory JSON = JsonFactory.builder()
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    final int line;
    private final Map<String, Object> fields = new LinkedHashMap<>();

    private Event(int line) {
        this.line = line;
    }

    static Event parse(int line, String text) throws IOException {
        try (JsonParser parser = JSON.createParser(text)) {
            if (parser.nextToken() != JsonToken.START_OBJECT) {
                throw new DamagedHistoryException(line, "expected one JSON object on each line");
            }
            Event event = object(line, parser);
            if (parser.nextToken() != null) {
                throw event.damaged("there is more after the object; put each event on a line of its own");
            }
            return event;
        }
    }

    private static Event object(int line, JsonParser parser) throws IOException {
        Event event = new Event(line);
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            Object content = switch (parser.nextToken()) {
                case VALUE_STRING -> parser.getText();
                case VALUE_NUMBER_INT -> parser.getLongValue();
                case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
                case VALUE_NULL -> Value.ABSENT;
                case START_OBJECT -> object(line, parser);
                case VALUE_NUMBER_FLOAT ->
                    throw event.damaged(Text.quote(name) + " has a point or an exponent; write numbers whole");
                default -> throw event.damaged(Text.quote(name) + " cannot be an array");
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

    Event nested(String name) {
        return take(name, Event.class, "an object");
    }

    Value valueOrAbsent(String name) {
        Object content = take(name, Object.class, "a value");
        if (content instanceof Value absent) {
            return absent;
        }
        if (content instanceof Event bytes && bytes.names().equals(List.of("data"))) {
            return new Value(Value.Kind.DATA, bytes.text("data"));
        }
        if (content instanceof String || content instanceof Long) {
            return new Value(content instanceof Long ? Value.Kind.NUMBER : Value.Kind.TEXT, content.toString());
        }
        throw damaged(Text.quote(name) + " must be a string, a whole number, {\"data\": BASE64} or null");
    }

    Value value(String name) {
        Value value = valueOrAbsent(name);
        if (value.equals(Value.ABSENT)) {
            throw damaged(Text.quote(name) + " cannot be null here");
        }
        return value;
    }

    void requireAllTaken() {
        if (!fields.isEmpty()) {
            throw damaged("the field " + Text.quote(names().get(0)) + " does not belong in this event");
        }
    }

    DamagedHistoryException damaged(String problem) {
        return new DamagedHistoryException(line, problem);
    }

    private <T> T take(String name, Class<T> type, String expected) {
        Object content = fields.remove(name);
        if (!type.isInstance(content)) {
            throw damaged(Text.quote(name) + (content == null ? " is missing" : " must be " + expected));
        }
        return type.cast(content);
    }
}
