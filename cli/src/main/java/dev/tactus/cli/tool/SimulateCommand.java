package dev.tactus.cli.tool;

import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.simulator.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "simulate", description = "Run simulated clusters under faults, each from a seed, and check them.")
public final class SimulateCommand extends Subcommand {
    private static final int SEEDS_PER_REPORT = 500;
    private static final int FAILURES_SHOWN = 10;

    @Option(
            names = "--seeds",
            paramLabel = "N",
            order = 1,
            description = "How many seeds to run. Default: 100, or 1 with --seed.")
    private @Nullable Integer seeds;

    @Option(
            names = "--seed",
            paramLabel = "S",
            order = 2,
            description = "The seed to run, or the first of several. Default: 1.")
    private @Nullable Long seed;

    @Option(
            names = "--trace",
            fallbackValue = "true",
            order = 3,
            description = "Print every message and fault of one seed.")
    boolean trace;

    @Option(
            names = "--history",
            paramLabel = "FILE",
            order = 4,
            description = "Write what the clients of one seed recorded.")
    private @Nullable Path history;

    @Override
    protected void run() throws IOException {
        int count = seeds != null ? seeds : seed != null ? 1 : 100;
        long first = seed != null ? seed : 1;
        require(count >= 1, "--seeds must be at least 1");
        require(first <= Long.MAX_VALUE - count, "--seed is too large");
        require(count == 1 || (!trace && history == null), "--trace and --history need a single --seed");
        if (count == 1) {
            runOne(first);
        } else {
            runMany(first, count);
        }
    }

    private void runOne(long only) throws IOException {
        Simulation.Result result = Simulation.run(only, trace ? terminal::line : null);
        if (history != null) {
            Files.writeString(history, result.history());
        }
        describe(result);
        if (!result.problems().isEmpty()) {
            throw new CommandFailure("seed " + only + " failed");
        }
    }

    private void runMany(long first, int count) {
        AtomicLong commits = new AtomicLong();
        long failed = 0;
        long start = System.nanoTime();
        for (long done = 0; done < count && failed < FAILURES_SHOWN; ) {
            long next = Math.min(count, done + SEEDS_PER_REPORT);
            var failures = LongStream.range(first + done, first + next)
                    .parallel()
                    .mapToObj(each -> Simulation.run(each, null))
                    .peek(result -> commits.addAndGet(result.commits()))
                    .filter(result -> !result.problems().isEmpty())
                    .toList();
            failures.stream().limit(FAILURES_SHOWN - failed).forEach(result -> describe(result));
            failed += failures.size();
            done = next;
            terminal.line("%,d seeds, %,d failed, %,d commits, %.0f s"
                    .formatted(done, failed, commits.get(), (System.nanoTime() - start) / 1e9));
        }
        if (failed > 0) {
            throw new CommandFailure("some seeds failed; replay one with: tactus simulate --seed S --trace");
        }
    }

    private void describe(Simulation.Result result) {
        String verdict = result.problems().isEmpty() ? "passed" : "FAILED";
        terminal.line("Seed %d %s: %d commits, digest %016x"
                .formatted(result.seed(), verdict, result.commits(), result.digest()));
        terminal.line("  " + result.plan());
        result.problems().stream().limit(3).flatMap(String::lines).forEach(line -> terminal.line("  " + line));
    }
}
