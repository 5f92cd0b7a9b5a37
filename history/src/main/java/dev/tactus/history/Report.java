package dev.tactus.history;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** The verdict on a history. Text from the history is escaped in every form, so all are safe to print. */
public final class Report {
    private final History history;

    Report(History history) {
        this.history = history;
    }

    /** Whether no anomaly was found. That is a proof as far as nothing is {@link #undecided}. */
    public boolean correct() {
        return history.findings.isEmpty();
    }

    /** The names of the anomalies found, such as "lost update". A report holds at most five. */
    public List<String> anomalies() {
        return history.findings.stream().map(Finding::anomaly).toList();
    }

    /** How many reads, writes and views the checker could not place. */
    public long undecided() {
        return history.doubts.values().stream().mapToLong(Long::longValue).sum();
    }

    /** The verdict, each anomaly with its cycle, and what is undecided, in lines for a person. */
    public String describe() {
        StringJoiner text = new StringJoiner("\n");
        text.add((correct() ? "correct: " : "incorrect: ") + history.operations + " operations in "
                + history.world.members.size() + " roots (" + roots(Transaction.Outcome.COMMITTED) + " committed, "
                + aborted() + " aborted, " + roots(Transaction.Outcome.UNKNOWN) + " unknown)");
        for (Finding finding : history.findings) {
            text.add(finding.anomaly() + ": " + finding.summary());
            for (Finding.Step step : finding.cycle()) {
                text.add("  " + step.from() + " before " + step.to() + ": " + step.because());
            }
        }
        history.doubts.forEach((doubt, count) -> text.add("undecided: " + count + " " + doubt.meaning));
        history.unfinishedLines.forEach(
                line -> text.add("ignored: line " + line + ", where a recording was cut short"));
        return text.toString();
    }

    /** The same as one line of JSON. */
    public String json() {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = Event.JSON.createGenerator(text)) {
            json.writeStartObject();
            json.writeBooleanField("correct", correct());
            json.writeNumberField("operations", history.operations);
            json.writeNumberField("committed", roots(Transaction.Outcome.COMMITTED));
            json.writeNumberField("aborted", aborted());
            json.writeNumberField("unknown", roots(Transaction.Outcome.UNKNOWN));
            json.writeArrayFieldStart("anomalies");
            for (Finding finding : history.findings) {
                write(json, finding);
            }
            json.writeEndArray();
            json.writeObjectFieldStart("undecided");
            for (Doubt doubt : Doubt.values()) {
                json.writeNumberField(doubt.name().toLowerCase(Locale.ROOT), history.doubts.getOrDefault(doubt, 0L));
            }
            json.writeEndObject();
            json.writeArrayFieldStart("ignoredLines");
            for (int line : history.unfinishedLines) {
                json.writeNumber(line);
            }
            json.writeEndArray();
            json.writeEndObject();
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return text.toString();
    }

    /** The anomalies as a Graphviz drawing, which is empty for a correct history. */
    public String dot() {
        return DotExport.of(history.findings);
    }

    /**
     * The history in the EDN form of Elle's list-append test.
     *
     * @throws DamagedHistoryException if an operation is not a read of a list or an append to one
     */
    public String edn() {
        return ElleExport.of(history);
    }

    private static void write(JsonGenerator json, Finding finding) throws IOException {
        json.writeStartObject();
        json.writeStringField("anomaly", finding.anomaly());
        json.writeStringField("summary", finding.summary());
        json.writeArrayFieldStart("cycle");
        for (Finding.Step step : finding.cycle()) {
            json.writeStartObject();
            json.writeStringField("from", step.from());
            json.writeStringField("to", step.to());
            json.writeStringField("because", step.because());
            json.writeEndObject();
        }
        json.writeEndArray();
        json.writeEndObject();
    }

    private long aborted() {
        return roots(Transaction.Outcome.ABORTED) + roots(Transaction.Outcome.ROLLED_BACK);
    }

    private long roots(Transaction.Outcome outcome) {
        return history.transactions.stream()
                .filter(transaction -> transaction.isRoot() && transaction.outcome == outcome)
                .count();
    }
}
