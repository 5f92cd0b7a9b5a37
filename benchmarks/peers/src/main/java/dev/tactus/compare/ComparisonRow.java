package dev.tactus.compare;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.google.common.base.Joiner;
import com.google.common.collect.Maps;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.compare.systems.ComparedSystem;
import dev.tactus.compare.workload.ComparedWorkload;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * What one system did under one workload. A row exists only if its check held.
 *
 * @param trials the commits per second of each mode, if there was a choice
 * @param steady whether the rate had stopped rising before the cap on the warm-up
 * @param cpuMicros the processor time for each commit, by role
 */
record ComparisonRow(
        ComparedSystem system,
        ComparedWorkload workload,
        String mode,
        CommitMeter.Reading reading,
        Map<String, Double> trials,
        boolean steady,
        Map<String, Double> cpuMicros) {
    private static final JsonFactory JSON = new JsonFactory();

    /** Groups rows by workload, in the order in which those run. */
    static List<ComparisonRow> byWorkload(List<ComparisonRow> rows) {
        List<ComparedWorkload> order = ComparedWorkload.named(List.of("all"));
        return rows.stream()
                .sorted(Comparator.comparingInt(row -> order.indexOf(row.workload)))
                .toList();
    }

    static String table(List<ComparisonRow> rows) {
        int width =
                rows.stream().mapToInt(row -> row.system.toString().length()).reduce("SYSTEM".length(), Math::max);
        String layout = "%-14s  %-" + width + "s  %-25s  %9s  %8s  %8s  %-6s  %s%n";
        StringBuilder table = new StringBuilder(layout.formatted(
                "WORKLOAD", "SYSTEM", "MODE", "COMMITS/S", "P50 MS", "P99 MS", "STEADY", "CPU US/COMMIT"));
        for (ComparisonRow row : byWorkload(rows)) {
            table.append(layout.formatted(
                    row.workload.name(),
                    row.system,
                    row.mode,
                    String.format(Locale.ROOT, "%,.0f", row.reading.commitsPerSecond()),
                    String.format(Locale.ROOT, "%.2f", row.reading.millis(50)),
                    String.format(Locale.ROOT, "%.2f", row.reading.millis(99)),
                    row.steady ? "yes" : "no",
                    Joiner.on(", ").withKeyValueSeparator(" ").join(Maps.transformValues(row.cpuMicros, Math::round))));
        }
        return table.toString();
    }

    String json() {
        StringWriter line = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(line)) {
            json.writeStartObject();
            json.writeStringField("system", system.toString());
            json.writeStringField("workload", workload.name());
            json.writeNumberField("commits_per_second", rounded(reading.commitsPerSecond()));
            json.writeNumberField("p50_ms", rounded(reading.millis(50)));
            json.writeNumberField("p99_ms", rounded(reading.millis(99)));
            json.writeStringField("mode", mode);
            json.writeNumberField("clients", workload.clients());
            json.writeNumberField("accounts", workload.accounts());
            json.writeBooleanField("steady", steady);
            write(json, "trial_commits_per_second", trials);
            write(json, "cpu_us_per_commit", cpuMicros);
            json.writeEndObject();
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return line.toString();
    }

    private static void write(JsonGenerator json, String field, Map<String, Double> numbers) throws IOException {
        json.writeObjectFieldStart(field);
        for (Map.Entry<String, Double> number : numbers.entrySet()) {
            json.writeNumberField(number.getKey(), rounded(number.getValue()));
        }
        json.writeEndObject();
    }

    private static double rounded(double number) {
        return (double) Math.round(number * 1e3) / 1e3;
    }
}
