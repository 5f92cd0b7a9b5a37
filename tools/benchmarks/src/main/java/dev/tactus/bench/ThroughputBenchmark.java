package dev.tactus.bench;

import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.bench.driver.Pacing;
import dev.tactus.v1.Algorithm;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;

/** Runs a workload under one algorithm after another, each in a space of its own, and checks what it leaves. */
public record ThroughputBenchmark(
        BenchWorkload workload, List<Algorithm> algorithms, BenchSettings settings, PrintStream progress) {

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
        Space space = BenchSpaces.of(tactus, algorithm);
        progress.printf("Running in space %s.%n", space.name());
        try (BenchLoad load = workload.in(space)) {
            load.open();
            CommitMeter.Reading reading;
            try (LoadDriver driver = new LoadDriver()) {
                RetryCountingSpace counting = new RetryCountingSpace(space, driver.meter()::retried);
                driver.start(load.threads(settings.clients()), Pacing.NONE, thread -> load.runOnce(thread, counting));
                driver.measure("warming up", warmUp, progress);
                reading = driver.measure("measuring", duration, progress);
            }
            ResultCheck check = load.check(settings.clients());
            progress.printf("  %s%n", check.summary());
            return new ThroughputReport(algorithm, reading, check);
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }
}
