package dev.tactus.history;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.tactus.history.RecordedTransaction.Outcome;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** The verdict on a history. Text from the history is escaped in every form, so all are safe to print. */
public final class HistoryReport {
    private final RecordedHistory history;

    HistoryReport(RecordedHistory history) {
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
        return history.undecided.values().stream().mapToLong(Long::longValue).sum();
    }

    /** The verdict, each anomaly with its cycle, and what is undecided, in lines for a person. */
    public String describe() {
        StringJoiner text = new StringJoiner("\n");
        text.add((correct() ? "correct: " : "incorrect: ") + history.operations + " operations in "
                + history.top.members.size() + " roots (" + roots(Outcome.COMMITTED) + " committed, "
                + aborted() + " aborted, " + roots(Outcome.UNKNOWN) + " unknown)");
        for (Finding finding : history.findings) {
            text.add(finding.anomaly() + ": " + finding.summary());
            for (Finding.CycleStep step : finding.cycle()) {
                text.add("  " + step.from() + " before " + step.to() + ": " + step.because());
            }
        }
        history.undecided.forEach((kind, count) -> text.add("undecided: " + count + " " + kind.meaning));
        history.unfinishedLines.forEach(
                line -> text.add("ignored: line " + line + ", where a recording was cut short"));
        return text.toString();
    }

    /** The same as one line of JSON. */
    public String json() {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = EventFields.JSON.createGenerator(text)) {
            json.writeStartObject();
            json.writeBooleanField("correct", correct());
            json.writeNumberField("operations", history.operations);
            json.writeNumberField("committed", roots(Outcome.COMMITTED));
            json.writeNumberField("aborted", aborted());
            json.writeNumberField("unknown", roots(Outcome.UNKNOWN));
            json.writeArrayFieldStart("anomalies");
            for (Finding finding : history.findings) {
                write(json, finding);
            }
            json.writeEndArray();
            json.writeObjectFieldStart("undecided");
            for (Undecided kind : Undecided.values()) {
                json.writeNumberField(kind.name().toLowerCase(Locale.ROOT), history.undecided.getOrDefault(kind, 0L));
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

    /** The anomalies as a Graphviz drawing, each in a box of its own. It is empty for a correct history. */
    public String dot() {
        StringBuilder dot = new StringBuilder("digraph history {\n  node [shape=box];\n");
        for (int index = 0; index < history.findings.size(); index++) {
            Finding finding = history.findings.get(index);
            List<Finding.CycleStep> cycle = finding.cycle();
            dot.append("  subgraph cluster_%s {\n    label=%s;\n"
                    .formatted(index, MessageText.literal(finding.anomaly())));
            if (cycle.isEmpty()) {
                dot.append("    n%s [label=%s];\n".formatted(index, MessageText.literal(finding.summary())));
            }
            for (int at = 0; at < cycle.size(); at++) {
                Finding.CycleStep step = cycle.get(at);
                dot.append("    n%s_%s [label=%s];\n".formatted(index, at, MessageText.literal(step.from())));
                dot.append("    n%s_%s -> n%s_%s [label=%s];\n"
                        .formatted(index, at, index, (at + 1) % cycle.size(), MessageText.literal(step.because())));
            }
            dot.append("  }\n");
        }
        return dot.append("}\n").toString();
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
        for (Finding.CycleStep step : finding.cycle()) {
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
        return roots(Outcome.ABORTED) + roots(Outcome.ROLLED_BACK);
    }

    private long roots(Outcome outcome) {
        return history.transactions.stream()
                .filter(transaction -> transaction.isRoot() && transaction.outcome == outcome)
                .count();
    }
}
