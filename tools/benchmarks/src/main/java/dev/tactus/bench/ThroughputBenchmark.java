package dev.tactus.bench;

import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletionException;

/** Runs a workload under one algorithm after another, each in a space of its own, and checks what it leaves. */
public record ThroughputBenchmark(
        BenchWorkload workload, List<Algorithm> algorithms, BenchSettings settings, PrintStream progress) {
    static final Options PATIENT = Options.within(Duration.ofMinutes(2));

    static final String SPACE = "tactus-bench";

    /** Lets a run on a warm cluster get up to speed. */
    static final Duration LEAD_IN = Duration.ofSeconds(1);

    public ThroughputBenchmark {
        BenchSettings.require(!algorithms.isEmpty(), "the algorithms must be one or more", algorithms.size());
    }

    /**
     * Gives a report for each algorithm. Several share the warm-up, which ends before any is measured, so that the last
     * does not get a warmer cluster than the first. If a check fails during that, its report is the only one.
     */
    public List<ThroughputReport> run(Tactus tactus) {
        Duration warmUp = settings.warmUp();
        if (algorithms.size() > 1 && warmUp.compareTo(LEAD_IN) > 0) {
            for (Algorithm algorithm : algorithms) {
                ThroughputReport report = run(tactus, algorithm, warmUp.dividedBy(algorithms.size()), Duration.ZERO);
                if (!report.check().holds()) {
                    return List.of(report);
                }
            }
            warmUp = LEAD_IN;
        }
        List<ThroughputReport> reports = new ArrayList<>();
        for (Algorithm algorithm : algorithms) {
            reports.add(run(tactus, algorithm, warmUp, settings.duration()));
        }
        return reports;
    }

    private ThroughputReport run(Tactus tactus, Algorithm algorithm, Duration warmUp, Duration duration) {
        Space space = space(tactus, algorithm);
        progress.printf("Running in space %s.%n", space.name());
        try (BenchLoad load = workload.in(space)) {
            load.open();
            CommitMeter.Reading reading =
                    new LoadDriver(space, load, load.threads(settings.clients()), progress).measure(warmUp, duration);
            ThroughputReport.Check check = load.check(settings.clients());
            progress.printf("  %s%n", check.summary());
            return reading.report(algorithm, check);
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    static Space space(Tactus tactus, Algorithm algorithm) {
        String name = algorithm == Algorithm.ALGORITHM_OPTIMISTIC
                ? SPACE
                : algorithm.name().replace("ALGORITHM_", SPACE + "-").toLowerCase(Locale.ROOT);
        return space(
                tactus,
                CreateSpaceRequest.newBuilder()
                        .setName(name)
                        .setAlgorithm(algorithm)
                        .build());
    }

    /** Creates a space, unless an earlier run has. */
    static Space space(Tactus tactus, CreateSpaceRequest settings) {
        String name = settings.getName();
        try {
            return tactus.createSpace(settings);
        } catch (TactusException e) {
            // A space of that name with another algorithm would be measured under the wrong heading.
            if (e.reason() != Reason.REASON_SPACE_EXISTS
                    || tactus.status().getSpacesList().stream()
                            .noneMatch(space ->
                                    space.getName().equals(name) && space.getAlgorithm() == settings.getAlgorithm())) {
                throw e;
            }
            return tactus.space(name);
        }
    }
}
