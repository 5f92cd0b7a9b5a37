package dev.tactus.compare;

import dev.tactus.bench.ResultCheck;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.bench.driver.Pacing;
import dev.tactus.compare.systems.ComparedSystem;
import dev.tactus.compare.systems.RunningSystem;
import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedWorkload;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Takes one running system through its warm-up, and then through each workload. */
final class ComparisonRun {
    private record Entry(ComparedWorkload workload, String mode, ComparedLoad load) {
        LoadDriver start() {
            return new LoadDriver().start(workload.clients(), Pacing.NONE, this::commitOne);
        }

        /** Any failure ends the run, since a peer's client does not tell whether the transaction took effect. */
        private boolean commitOne(int client) {
            try {
                load.commitOne(client);
                return true;
            } catch (Exception failed) {
                throw new IllegalStateException("a transaction failed: " + failed, failed);
            }
        }
    }

    private final ComparedSystem system;
    private final RunningSystem cluster;
    private final PhaseDurations phases;
    private final PrintStream progress;
    private final Map<ComparedWorkload, List<Entry>> opened = new HashMap<>();
    private final long began = System.nanoTime();

    ComparisonRun(ComparedSystem system, RunningSystem cluster, PhaseDurations phases, PrintStream progress) {
        this.system = system;
        this.cluster = cluster;
        this.phases = phases;
        this.progress = progress;
    }

    void run(List<ComparedWorkload> workloads, Consumer<ComparisonRow> rows) throws Exception {
        warmUp(workloads);
        for (ComparedWorkload workload : workloads) {
            rows.accept(measure(workload));
        }
    }

    /** All modes take turns, so that none loses its trial because the JIT has not compiled its code yet. */
    private void warmUp(List<ComparedWorkload> workloads) throws Exception {
        List<Entry> entries = new ArrayList<>();
        for (ComparedWorkload workload : workloads) {
            if (workload.joinsWarmUp()) {
                entries.addAll(entries(workload));
            }
        }
        Duration floor = phases.floor(system.isJvm());
        Duration turn = PhaseDurations.turn(floor, entries.size());
        long end = System.nanoTime() + floor.toNanos();
        for (int turns = 0; System.nanoTime() - end < 0; turns++) {
            Entry entry = entries.get(turns % entries.size());
            try (LoadDriver driver = entry.start()) {
                watch("warming up", entry, driver, turn);
            }
        }
    }

    private ComparisonRow measure(ComparedWorkload workload) throws Exception {
        List<Entry> entries = entries(workload);
        Map<String, Double> trials = entries.size() > 1 ? trials(entries) : Map.of();
        Entry best = Collections.max(entries, Comparator.comparing(entry -> trials.getOrDefault(entry.mode(), 0.0)));
        ComparisonRow row;
        try (LoadDriver driver = best.start()) {
            driver.measure(phases.leadIn());
            boolean steady = settle(best, driver);
            Map<String, ProcessHandle> roles = cluster.processes();
            CpuTimes cpu = new CpuTimes(roles);
            CommitMeter.Reading reading = watch("measuring", best, driver, phases.duration());
            long commits = reading.commits();
            if (commits == 0) {
                throw new IllegalStateException("nothing committed while " + workload.name() + " was measured");
            }
            row = new ComparisonRow(system, workload, best.mode(), reading, trials, steady, cpu.microsPer(commits));
            if (!cluster.processes().equals(roles)) {
                throw new IllegalStateException("the leader changed while " + workload.name() + " was measured");
            }
        }
        for (Entry entry : entries) {
            ResultCheck check = entry.load().check();
            if (!check.holds()) {
                throw new IllegalStateException(
                        "the check of " + workload.name() + " (" + entry.mode() + ") failed: " + check.summary());
            }
            show("checked", entry, check.summary());
        }
        return row;
    }

    private Map<String, Double> trials(List<Entry> entries) {
        Map<String, Double> rates = new LinkedHashMap<>();
        for (Entry entry : entries) {
            try (LoadDriver driver = entry.start()) {
                driver.measure(phases.leadIn());
                CommitMeter.Reading reading = watch("trying", entry, driver, phases.trial());
                rates.put(entry.mode(), reading.commitsPerSecond());
            }
        }
        return rates;
    }

    private boolean settle(Entry entry, LoadDriver driver) {
        List<Double> rates = new ArrayList<>();
        while (rates.size() < phases.settlingWindows() && !PhaseDurations.isSteady(rates)) {
            rates.add(watch("settling", entry, driver, PhaseDurations.WINDOW).commitsPerSecond());
        }
        return PhaseDurations.isSteady(rates);
    }

    private List<Entry> entries(ComparedWorkload workload) throws Exception {
        List<Entry> entries = opened.get(workload);
        if (entries == null) {
            entries = new ArrayList<>();
            for (String mode : cluster.modes(workload)) {
                entries.add(new Entry(workload, mode, cluster.open(workload, mode)));
            }
            opened.put(workload, entries);
        }
        return entries;
    }

    private CommitMeter.Reading watch(String phase, Entry entry, LoadDriver driver, Duration length) {
        CommitMeter.Reading reading = driver.measure(length);
        show(phase, entry, "%,.0f commits/s".formatted(reading.commitsPerSecond()));
        return reading;
    }

    private void show(String phase, Entry entry, String outcome) {
        long seconds = Duration.ofNanos(System.nanoTime() - began).toSeconds();
        progress.printf(
                "%5d s  %-10s %s (%s): %s%n", seconds, phase, entry.workload().name(), entry.mode(), outcome);
    }
}
