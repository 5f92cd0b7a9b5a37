package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import com.google.common.base.Throwables;
import dev.tactus.faults.FaultSchedule.ScheduledFault;
import dev.tactus.history.HistoryChecker;
import dev.tactus.history.HistoryReport;
import dev.tactus.localcluster.LocalClusterException;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One run: rounds of every fault in a drawn order, one fault at a time, and then the check of the history. */
public final class FaultRun {
    static final String HISTORY = "history.jsonl";

    /**
     * What to run.
     *
     * @param combinations what the kinds that take a damage draw from
     * @param allCombinations whether each round has all of those, rather than some
     * @param maxGap the longest that commits may stop in any fault; or null for each kind's own bound
     * @param duration how long to go on starting faults; the first round is always whole
     * @param seed draws the order, the victims and the transactions, but cannot fix their timing
     * @param strict whether a fault that this machine cannot have fails the run, rather than being skipped
     * @param keep a new or empty directory to work in and leave behind; or null for one that stays only after a failure
     */
    public record Settings(
            Set<FaultKind> faults,
            List<FileDamage> combinations,
            boolean allCombinations,
            @Nullable Duration maxGap,
            Duration duration,
            long seed,
            boolean strict,
            @Nullable Path keep) {}

    private final Settings settings;
    private final RunResources resources;
    private final Consumer<String> output;
    private final List<String> problems = new ArrayList<>();
    private long began;

    private FaultRun(Settings settings, RunResources resources, Consumer<String> output) {
        this.settings = settings;
        this.resources = resources;
        this.output = line -> {
            if (!resources.abandoned()) {
                output.accept(line);
            }
        };
    }

    /** Prints progress a line at a time, and returns the problems: none if the run has passed. */
    public static List<String> run(Settings settings, Consumer<String> output) throws IOException {
        try (RunResources resources = new RunResources(settings.keep(), output)) {
            FaultRun run = new FaultRun(settings, resources, output);
            run.run();
            return resources.abandoned() ? List.of("the run was interrupted") : List.copyOf(run.problems);
        }
    }

    private void run() throws IOException {
        Testbed bed = new Testbed(resources, settings.seed());
        List<FaultKind> faults = possibleFaults(bed);
        if (!problems.isEmpty()) {
            return;
        }
        try {
            bed.start();
            output.accept(
                    "Seed %d: three nodes, and %d spaces under load.".formatted(settings.seed(), bed.load.spaces()));
            play(bed, faults);
            bed.load.finish();
            bed.cluster.requireNoCrashes();
        } catch (LocalClusterException failed) {
            problems.add(String.valueOf(failed.getMessage()));
        } catch (FaultRunFailure failed) {
            problems.add(failed.getMessage() + "\n" + bed.cluster.report());
        } catch (IOException | RuntimeException failed) {
            problems.add(Throwables.getStackTraceAsString(failed) + bed.cluster.report());
        }
        problems.addAll(bed.load.violations());
        resources.release();
        if (!resources.abandoned()) {
            check();
        }
        if (!problems.isEmpty() && !resources.abandoned()) {
            resources.keep();
        }
    }

    private List<FaultKind> possibleFaults(Testbed bed) {
        List<FaultKind> faults = new ArrayList<>();
        for (FaultKind fault : settings.faults().stream().sorted().toList()) {
            Optional<String> obstacle = bed.obstacle(fault);
            if (obstacle.isEmpty()) {
                faults.add(fault);
            } else if (settings.strict()) {
                problems.add("cannot inject " + fault.label() + ": " + obstacle.get());
            } else {
                output.accept("Skipping " + fault.label() + ": " + obstacle.get());
            }
        }
        if (faults.isEmpty()) {
            problems.add("none of the faults can be injected on this machine");
        }
        return faults;
    }

    private void play(Testbed bed, List<FaultKind> faults) throws IOException {
        FaultSchedule schedule = new FaultSchedule(
                faults, settings.combinations(), settings.allCombinations(), new Random(bed.random.nextLong()));
        long damages = faults.stream().filter(FaultKind::takesDamage).count()
                * settings.combinations().size();
        Set<ScheduledFault> damaged = new HashSet<>();
        Duration longest = Duration.ZERO;
        FaultKind worst = faults.get(0);
        int count = 0;
        began = System.nanoTime();
        bed.load.probeMeter().reset();
        while (!schedule.firstRoundOver() || elapsed().compareTo(settings.duration()) < 0) {
            ScheduledFault step = schedule.next();
            Duration start = elapsed();
            Duration gap = inject(bed, step);
            count++;
            if (step.damage() != null) {
                damaged.add(step);
            }
            if (gap.compareTo(longest) > 0) {
                longest = gap;
                worst = step.fault();
            }
            if (!bed.load.violations().isEmpty()) {
                break;
            }
            // Starting JVMs is costly, so once it has tried everything a long run rests for as long as it works.
            Duration left = settings.duration().minus(elapsed());
            if (damaged.size() == damages && !left.isNegative()) {
                bed.load.rest(true);
                sleepUninterruptibly(Collections.min(List.of(left, elapsed().minus(start))));
                bed.load.rest(false);
            }
        }
        output.accept("%d faults in %s. The longest gap in commits was %s, in %s."
                .formatted(count, seconds(elapsed()), seconds(longest), worst.label()));
        if (damages > 0) {
            long tried = damaged.stream().map(ScheduledFault::damage).distinct().count();
            damaged.removeIf(step -> step.fault() != FaultKind.DAMAGE_WITH_STALE_PEER);
            output.accept("%d of %d combinations of file and damage were tried, %d of them with a stale peer."
                    .formatted(tried, settings.combinations().size(), damaged.size()));
        }
    }

    /** Returns the longest gap in commits, from the fault to the end of the recovery. */
    private Duration inject(Testbed bed, ScheduledFault step) throws IOException {
        FaultKind fault = step.fault();
        Duration start = elapsed();
        Duration maxGap = Objects.requireNonNullElse(settings.maxGap(), fault.maxGap());
        Consumer<String> news = line -> output.accept("%8s  %s: %s".formatted(seconds(elapsed()), fault.label(), line));
        FaultDispatcher.inject(step, new Injection(bed, maxGap, news));
        Duration gap = Duration.ofNanos(bed.load.probeMeter().readAndReset().gapNanos());
        output.accept("            whole again after %s; longest gap in commits %s"
                .formatted(seconds(elapsed().minus(start)), seconds(gap)));
        if (gap.compareTo(maxGap) > 0) {
            throw new FaultRunFailure("commits stopped for %s in %s, and the bound is %s"
                    .formatted(seconds(gap), fault.label(), seconds(maxGap)));
        }
        return gap;
    }

    private void check() {
        try {
            HistoryReport report = HistoryChecker.check(resources.root().resolve(HISTORY));
            if (report.correct()) {
                report.describe().lines().forEach(output);
            } else {
                problems.add(report.describe());
            }
        } catch (RuntimeException unreadable) {
            problems.add("the history could not be checked: " + unreadable);
        }
    }

    private Duration elapsed() {
        return Duration.ofNanos(System.nanoTime() - began);
    }

    private static String seconds(Duration duration) {
        return String.format(Locale.ROOT, "%.1f s", duration.toMillis() / 1e3);
    }
}
