package dev.tactus.compare;

import dev.tactus.compare.systems.ComparedSystem;
import dev.tactus.compare.systems.RunningSystem;
import dev.tactus.compare.workload.ComparedWorkload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code benchmarks/compare} runs. */
@Command(
        name = "benchmarks/compare",
        sortOptions = false,
        description = "Measure Tactus and its peers, one at a time, each with three copies and fsync on.")
public final class CompareCommand extends BenchmarkCommand {
    @Parameters(
            arity = "1..*",
            paramLabel = "WORKLOAD",
            description = "transfer, transfer-add, hot, single, orders, scale or all.")
    List<String> names = new ArrayList<>();

    @Option(
            names = "--systems",
            split = ",",
            paramLabel = "NAME",
            description = "Default: tactus,postgresql,etcd,ignite. There is also postgresql-read-committed.")
    List<ComparedSystem> systems =
            List.of(ComparedSystem.TACTUS, ComparedSystem.POSTGRESQL, ComparedSystem.ETCD, ComparedSystem.IGNITE);

    @Option(
            names = "--warm-up",
            paramLabel = "DURATION",
            description = "The cap on warming up. A system on the JVM gets at least three quarters. Default: 120s.")
    Duration warmUp = Duration.ofMinutes(2);

    @Option(names = "--duration", paramLabel = "DURATION", description = "Time to measure each row. Default: 10s.")
    Duration duration = Duration.ofSeconds(10);

    @Option(names = "--json", description = "Print a line of JSON for each row, as soon as it is checked.")
    boolean json;

    @Option(names = "--svg", paramLabel = "FILE", description = "Draw the rows as a chart.")
    @Nullable
    Path svg;

    private final List<ComparisonRow> rows = new ArrayList<>();

    public static void main(String[] arguments) {
        System.exit(parser(new CompareCommand()).execute(arguments));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        List<ComparedWorkload> workloads;
        PhaseDurations phases;
        try {
            workloads = ComparedWorkload.named(names);
            phases = new PhaseDurations(warmUp, duration);
        } catch (IllegalArgumentException invalid) {
            throw mistake(describe(invalid));
        }
        List<ComparedSystem> running = systems.stream()
                .distinct()
                .filter(system -> workloads.stream().anyMatch(system::runs))
                .toList();
        require(!running.isEmpty(), "none of " + systems + " runs " + String.join(" or ", names));
        boolean writable = svg == null || (!Files.isDirectory(svg) && Files.isDirectory(svg.resolveSibling(".")));
        require(writable, "cannot write " + svg + ": it must be a file in a directory that exists");
        for (ComparedSystem system : running) {
            system.install();
        }

        boolean succeeded = true;
        for (ComparedSystem system : running) {
            succeeded &= measure(system, workloads.stream().filter(system::runs).toList(), phases);
        }
        if (!json && !rows.isEmpty()) {
            System.out.print(ComparisonRow.table(rows));
        }
        if (svg != null && !rows.isEmpty()) {
            Files.writeString(svg, BarChart.svg(rows));
        }
        return succeeded ? ExitCode.OK : ExitCode.SOFTWARE;
    }

    /** A run is long, so the failure of one system does not cost the rows of the others. */
    private boolean measure(ComparedSystem system, List<ComparedWorkload> workloads, PhaseDurations phases) {
        System.err.println("Starting " + system + ".");
        try (RunningSystem cluster = system.start()) {
            new ComparisonRun(system, cluster, phases, System.err).run(workloads, row -> {
                rows.add(row);
                if (json) {
                    System.out.println(row.json());
                }
            });
            return true;
        } catch (Exception failure) {
            pauseIfExiting();
            System.err.println(spec.name() + ": " + system + ": " + describe(failure));
            return false;
        }
    }
}
