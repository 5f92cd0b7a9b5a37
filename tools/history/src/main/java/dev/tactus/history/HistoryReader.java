package dev.tactus.history;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.async.ByteArrayFeeder;
import java.io.IOException;
import java.io.Reader;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;

/** Reads version 1 of the format. */
final class HistoryReader {
    private static final String HEADER = "{\"format\":\"tactus-history\",\"version\":1}";

    /** Jackson's messages name settings of its own, which whoever wrote the file cannot change. */
    private static final Pattern PARSER_ADVICE =
            Pattern.compile(": enable `.*| \\(not recognized as one since .*|, from `[^`]*`");

    private final RecordedHistory history = new RecordedHistory();
    private final TreeBuilder trees = new TreeBuilder(history);
    private final HierarchyGroups hierarchies = new HierarchyGroups();
    private final OperationParser operations = new OperationParser(history, trees, hierarchies);
    private final Set<String> emptySpaces = new HashSet<>();
    private boolean allEmpty;
    private boolean started;

    RecordedHistory read(Reader reader) throws IOException {
        readLines(new LineReader(reader));
        return finish();
    }

    /** A client that dies may leave half a line, but only at the end of its recording. */
    private void readLines(LineReader lines) throws IOException {
        DamagedHistoryException unfinished = null;
        for (String text = lines.next(); text != null; text = lines.next()) {
            if (text.isBlank()) {
                continue;
            }
            if (unfinished != null && !text.equals(HEADER)) {
                throw unfinished;
            }
            unfinished = null;
            try {
                accept(EventFields.parse(lines.number, text));
            } catch (JsonProcessingException malformed) {
                boolean cut = isCutShort(text);
                String problem =
                        cut ? "the JSON object is not finished; an event takes exactly one line" : problem(malformed);
                unfinished = new DamagedHistoryException(lines.number, problem);
                if (!cut || !started) {
                    throw unfinished;
                }
                history.unfinishedLines.add(lines.number);
                if (!lines.terminated) {
                    return;
                }
            }
        }
        if (unfinished != null) {
            throw unfinished;
        }
        if (!started) {
            throw new DamagedHistoryException(1, "the file is empty; a history starts with " + HEADER);
        }
    }

    private static String problem(JsonProcessingException malformed) {
        String message = String.valueOf(malformed.getOriginalMessage());
        return "not valid JSON: "
                + MessageText.visible(PARSER_ADVICE.matcher(message).replaceAll(""));
    }

    /** Whether more text could make this a JSON object. */
    private static boolean isCutShort(String text) throws IOException {
        try (JsonParser parser = EventFields.JSON.createNonBlockingByteArrayParser()) {
            byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
            ((ByteArrayFeeder) parser.getNonBlockingInputFeeder()).feedInput(bytes, 0, bytes.length);
            JsonToken token = parser.nextToken();
            while (token != JsonToken.NOT_AVAILABLE
                    && !parser.getParsingContext().inRoot()) {
                token = parser.nextToken();
            }
            return !parser.getParsingContext().inRoot();
        } catch (JsonProcessingException malformed) {
            return false;
        }
    }

    private void accept(EventFields event) {
        if (!started || event.has("format")) {
            header(event);
        } else {
            String kind = event.text("event");
            switch (kind) {
                case "empty" -> declareEmpty(event);
                case "hierarchy" -> hierarchies.join(event.text("space"), event.text("with"));
                case "begin" -> trees.begin(event);
                case "commit" -> trees.requestCommit(event);
                case "end" -> trees.end(event);
                default -> operations.accept(kind, event);
            }
        }
        event.requireAllTaken();
    }

    private void header(EventFields event) {
        if (!event.text("format", "").equals("tactus-history")) {
            throw event.damaged("a history starts with " + HEADER);
        }
        long version = event.number("version");
        if (version != 1) {
            throw event.damaged("this release reads version 1 of the format, not " + version);
        }
        started = true;
        trees.startRecording();
    }

    private void declareEmpty(EventFields event) {
        if (event.has("space")) {
            emptySpaces.add(event.text("space"));
        } else {
            allEmpty = true;
        }
    }

    private RecordedHistory finish() {
        trees.finish();
        operations.finish();
        for (ItemTable table : history.tables) {
            table.startsEmpty = allEmpty || emptySpaces.contains(table.space);
            for (DataItem item : table.items.values()) {
                item.initial = table.startsEmpty ? RecordedValue.ABSENT : null;
                if (table.queue != null && (!table.startsEmpty || enqueues(item) > 1)) {
                    item.type = DataItem.Type.REPEATED;
                    item.accesses.forEach(unused -> history.countUndecided(Undecided.QUEUES));
                }
            }
        }
        return history;
    }

    private static long enqueues(DataItem item) {
        return item.accesses.stream()
                .filter(access -> access.kind == ItemAccess.Kind.ENQUEUE)
                .count();
    }
}
