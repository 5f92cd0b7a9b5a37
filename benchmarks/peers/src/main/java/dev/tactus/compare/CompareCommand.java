package dev.tactus.compare;

import dev.tactus.compare.systems.Cluster;
import dev.tactus.compare.systems.Contender;
import dev.tactus.compare.work.Workload;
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
    List<Contender> systems = List.of(Contender.TACTUS, Contender.POSTGRESQL, Contender.ETCD, Contender.IGNITE);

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

    private final List<Row> rows = new ArrayList<>();

    public static void main(String[] arguments) {
        System.exit(Commands.parser(new CompareCommand()).execute(arguments));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        List<Workload> workloads;
        Schedule schedule;
        try {
            workloads = Workload.named(names);
            schedule = new Schedule(warmUp, duration);
        } catch (IllegalArgumentException invalid) {
            throw mistake(Commands.describe(invalid));
        }
        List<Contender> running = systems.stream()
                .distinct()
                .filter(system -> workloads.stream().anyMatch(system::runs))
                .toList();
        if (running.isEmpty()) {
            throw mistake("none of " + systems + " runs " + String.join(" or ", names));
        }
        if (svg != null && (Files.isDirectory(svg) || !Files.isDirectory(svg.resolveSibling(".")))) {
            throw mistake("cannot write " + svg + ": it must be a file in a directory that exists");
        }
        for (Contender system : running) {
            system.install();
        }

        boolean succeeded = true;
        for (Contender system : running) {
            succeeded &= measure(system, workloads.stream().filter(system::runs).toList(), schedule);
        }
        if (!json && !rows.isEmpty()) {
            System.out.print(Row.table(rows));
        }
        if (svg != null && !rows.isEmpty()) {
            Files.writeString(svg, BarChart.svg(rows));
        }
        return succeeded ? ExitCode.OK : ExitCode.SOFTWARE;
    }

    /** A run is long, so the failure of one system does not cost the rows of the others. */
    private boolean measure(Contender system, List<Workload> workloads, Schedule schedule) {
        System.err.println("Starting " + system + ".");
        try (Cluster cluster = system.start()) {
            new Contest(system, cluster, schedule, System.err).run(workloads, row -> {
                rows.add(row);
                if (json) {
                    System.out.println(row.json());
                }
            });
            return true;
        } catch (Exception failure) {
            Commands.pauseIfExiting();
            System.err.println(spec.name() + ": " + system + ": " + Commands.describe(failure));
            return false;
        }
    }
}
