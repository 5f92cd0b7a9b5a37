package dev.tactus.cli.tool;

import static java.util.stream.Collectors.joining;

import dev.tactus.advice.AbortRates;
import dev.tactus.advice.Prediction;
import dev.tactus.advice.ReaderWorkload;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Subcommand;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "advise",
        description = "Say how many versions to retain, and whether snapshot or waiting reads will abort less.")
public final class AdviseCommand extends Subcommand {
    @Option(
            names = "--update-interval",
            required = true,
            paramLabel = "DURATION",
            order = 1,
            description = "The time between two writes of one key, such as 100ms.")
    Duration updateInterval;

    @Option(
            names = "--commit-time",
            required = true,
            paramLabel = "DURATION",
            order = 2,
            description = "The time from a writer's start to its commit.")
    Duration commitTime;

    @Option(
            names = "--read-time",
            required = true,
            paramLabel = "DURATION",
            order = 3,
            description = "The time that a reader spends on each key, waiting aside.")
    Duration readTime;

    @Option(
            names = "--keys",
            required = true,
            paramLabel = "N",
            order = 4,
            description = "How many keys a reader reads, one after another.")
    int keys;

    @Option(
            names = "--deadline",
            required = true,
            paramLabel = "DURATION",
            order = 5,
            description = "The time that a reader has for all its keys.")
    Duration deadline;

    @Option(
            names = "--versions",
            paramLabel = "N",
            order = 6,
            description = "Predict for this many versions per key. Default: the advised number, and one fewer.")
    private @Nullable Long versions;

    @Option(names = "--json", fallbackValue = "true", order = 7, description = "Print one line of JSON.")
    boolean json;

    @Override
    protected void run() {
        ReaderWorkload workload =
                checked(() -> new ReaderWorkload(updateInterval, commitTime, readTime, keys, deadline));
        long advised = workload.versionsToRetain();
        List<Long> counts = versions == null ? List.of(advised, advised - 1) : List.of(versions);
        List<Prediction> predictions =
                checked(() -> counts.stream().map(workload::predict).toList());
        if (json) {
            terminal.line("{\"retainVersions\":" + advised + ",\"feasible\":" + workload.feasible()
                    + predictions.stream().map(AdviseCommand::json).collect(joining(",", ",\"predictions\":[", "]}")));
        } else {
            print(workload, predictions);
        }
    }

    private void print(ReaderWorkload workload, List<Prediction> predictions) {
        if (!workload.feasible()) {
            terminal.line("No reader can meet the deadline of %s: the reads alone take %s."
                    .formatted(Quantities.format(deadline), Quantities.format(workload.readingTime())));
        }
        terminal.line("Retain " + workload.versionsToRetain() + " versions per key, and no read will miss one.");
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("VERSIONS", "READS", "ABORTS", "DEADLINE", "MISSING VERSION"));
        for (Prediction prediction : predictions) {
            terminal.line("With " + prediction.versions() + ", " + verdict(prediction) + ".");
            rows.add(row(prediction.versions(), "snapshot", prediction.snapshot()));
            rows.add(row(prediction.versions(), "waiting", prediction.waiting()));
        }
        terminal.line("");
        terminal.table(rows);
    }

    private static String verdict(Prediction prediction) {
        return switch (prediction.abortsLess()) {
            case SNAPSHOT -> "snapshot reads abort less";
            case WAITING -> "waiting reads abort less";
            case NEITHER -> "snapshot and waiting reads abort equally often";
        };
    }

    private static List<String> row(long versions, String reads, AbortRates aborts) {
        return List.of(
                Long.toString(versions),
                reads,
                percent(aborts.total()),
                percent(aborts.deadline()),
                percent(aborts.missingVersion()));
    }

    private static String percent(double rate) {
        return String.format(Locale.ROOT, "%.2f%%", 100 * rate);
    }

    /** Not a protobuf Struct, which would write a count as 3.0, and no flag takes that back. */
    private static String json(Prediction prediction) {
        String better = prediction.abortsLess().name().toLowerCase(Locale.ROOT);
        return "{\"versions\":" + prediction.versions() + ",\"abortsLess\":\"" + better + "\",\"snapshot\":"
                + json(prediction.snapshot()) + ",\"waiting\":" + json(prediction.waiting()) + "}";
    }

    private static String json(AbortRates aborts) {
        return String.format(
                Locale.ROOT,
                "{\"aborts\":%.4f,\"deadline\":%.4f,\"missingVersion\":%.4f}",
                aborts.total(),
                aborts.deadline(),
                aborts.missingVersion());
    }
}
