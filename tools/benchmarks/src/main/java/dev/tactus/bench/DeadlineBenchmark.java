package dev.tactus.bench;

import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.bench.DeadlineReport.Runs;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.v1.Algorithm;
import java.io.PrintStream;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletionException;

/**
 * Measures how soft load affects the latency of hard tasks, and how they affect its throughput.
 *
 * @param settings the load's clients, and the time that hard tasks run beside it
 */
public record DeadlineBenchmark(int tasks, BenchSettings settings, PrintStream progress) {
    /** The period of every task, and also its deadline. */
    public static final Duration PERIOD = Duration.ofMillis(50);

    /** This many tasks make the 1,000 releases a second that a cluster admits. */
    private static final int MOST_TASKS = 50;

    private static final AccountDistribution ACCOUNTS = new AccountDistribution(10_000, 0);

    /** The other phases need fewer runs, and take a part of the main one's time. */
    private static final int SHORT_PHASE_DIVISOR = 10;

    private static final Duration LEAST_SHORT_PHASE = Duration.ofSeconds(8);

    public DeadlineBenchmark {
        BenchSettings.require(tasks >= 1 && tasks <= MOST_TASKS, "tasks must be from 1 to " + MOST_TASKS, tasks);
    }

    /**
     * The periodic work has a client of its own, so that it does not share the load's connection even when it runs as
     * soft.
     */
    public DeadlineReport run(Tactus loading, Tactus periodic) throws InterruptedException {
        Space space = BenchSpaces.of(loading, Algorithm.ALGORITHM_OPTIMISTIC);
        try (BankLoad bank = new BankLoad(space, ACCOUNTS, BankLoad::transfer)) {
            bank.open();
            return run(bank, new PeriodicTasks(periodic, space.name(), bank, tasks, progress));
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    /** The load runs alone both before and after, and the faster counts, so that a slow spell cannot flatter the tasks. */
    private DeadlineReport run(BankLoad bank, PeriodicTasks periodic) throws InterruptedException {
        try (LoadDriver load = new LoadDriver().startAsync(settings.clients(), bank::transferAsync)) {
            periodic.runHard(settings.warmUp(), time -> rate(load, "warming up", time));
            double before = rate(load, "alone", shortPhase().dividedBy(2));
            double[] beside = new double[1];
            Runs hard = periodic.runHard(settings.duration(), time -> beside[0] = rate(load, "with hard", time));
            double after = rate(load, "alone", shortPhase().dividedBy(2));
            Runs soft = periodic.runSoft(shortPhase(), time -> rate(load, "with soft", time));
            load.close();
            progress.println("  hard tasks on the idle cluster");
            Runs idle = periodic.runHard(shortPhase(), time -> Thread.sleep(time.toMillis()));
            ResultCheck check = bank.check(settings.clients()).and(periodic.check());
            return new DeadlineReport(idle, hard, soft, Math.max(before, after), beside[0], check);
        }
    }

    private double rate(LoadDriver load, String phase, Duration length) {
        return load.measure(phase, length, progress).commitsPerSecond();
    }

    private Duration shortPhase() {
        Duration main = settings.duration();
        Duration least = Collections.min(List.of(main, LEAST_SHORT_PHASE));
        return Collections.max(List.of(least, main.dividedBy(SHORT_PHASE_DIVISOR)));
    }
}
