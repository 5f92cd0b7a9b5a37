package dev.tactus.bench;

import dev.tactus.AsyncSpaceReader;
import dev.tactus.AsyncTransaction;
import dev.tactus.Completion;
import dev.tactus.Key;
import dev.tactus.Miss;
import dev.tactus.Repetition;
import dev.tactus.RunListener;
import dev.tactus.Space;
import dev.tactus.SpaceSpec;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.Task;
import dev.tactus.TaskSpec;
import dev.tactus.v1.Reason;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Periodic work, as hard tasks or as soft transactions. Each run reads two keys of its own and an account that the soft
 * load is changing, and then writes its two keys. All tasks' periods begin together.
 */
final class PeriodicTasks {
    private static final String HARD_SPACE = "tactus-bench-hard";

    /** With the default allowance for the commit, this fills the period. */
    private static final Duration BUDGET = Duration.ofMillis(40);

    /**
     * The tasks run this long before and after the measurement, to leave connecting out and to see a last stall to its
     * end.
     */
    private static final Duration MARGIN = Duration.ofSeconds(1);

    /** What the caller does for this long, while the tasks run. */
    interface Meanwhile {
        void pass(Duration time) throws InterruptedException;
    }

    private final Tactus tactus;
    private final Space soft;
    private final BankLoad bank;
    private final int count;
    private final PrintStream progress;
    private final String name = "bench-" + BenchSpaces.runName();

    private final AtomicLong lastSecondShown = new AtomicLong();
    private long acknowledged;
    private long stored;

    PeriodicTasks(Tactus tactus, String softSpace, BankLoad bank, int count, PrintStream progress) {
        this.tactus = tactus;
        this.soft = tactus.space(softSpace);
        this.bank = bank;
        this.count = count;
        this.progress = progress;
        try {
            tactus.createSpace(SpaceSpec.of(HARD_SPACE).hard().reads(softSpace));
        } catch (TactusException e) {
            if (e.reason() != Reason.REASON_SPACE_EXISTS) {
                throw e;
            }
        }
    }

    ResultCheck check() {
        return ResultCheck.of("runs", acknowledged, stored);
    }

    DeadlineReport.Runs runHard(Duration time, Meanwhile meanwhile) throws InterruptedException {
        List<Task> tasks = new ArrayList<>();
        List<Repetition> repetitions = new ArrayList<>();
        try {
            for (int index = 0; index < count; index++) {
                tasks.add(tactus.admit(TaskSpec.of(name + "-" + index, HARD_SPACE)
                        .period(DeadlineBenchmark.PERIOD)
                        .budget(BUDGET)
                        .writes(prefix(index))));
            }
            AtomicInteger misses = new AtomicInteger();
            PeriodLatencies periods = periods(time);
            for (int index = 0; index < count; index++) {
                int task = index;
                repetitions.add(tasks.get(task)
                        .repeatAsync(run -> work(run, run.space(soft.name()), task), listener(periods, task, misses)));
            }
            passWithMargins(time, meanwhile);
            repetitions.forEach(Repetition::close);
            repetitions.forEach(repetition -> repetition.ended().join());
            DeadlineReport.Runs runs = periods.close(System.nanoTime());
            audit(periods, tactus.space(HARD_SPACE), task -> eraseHard(tasks.get(task), task));
            return runs;
        } finally {
            repetitions.forEach(Repetition::close);
            tasks.forEach(task -> tactus.removeTask(task.name()));
        }
    }

    /**
     * A soft run has the default timeout of 10 s, so it is late rather than lost. It skips periods as a {@link
     * Repetition} does.
     */
    DeadlineReport.Runs runSoft(Duration time, Meanwhile meanwhile) throws InterruptedException {
        PeriodLatencies periods = periods(time);
        long start = System.nanoTime();
        long end = start + time.plus(MARGIN.multipliedBy(2)).toNanos();
        ExecutorService threads = Executors.newFixedThreadPool(count);
        try {
            List<CompletableFuture<Void>> loops = IntStream.range(0, count)
                    .mapToObj(task -> CompletableFuture.runAsync(() -> repeatSoft(periods, task, start, end), threads))
                    .toList();
            passWithMargins(time, meanwhile);
            loops.forEach(CompletableFuture::join);
        } finally {
            threads.shutdownNow();
        }
        DeadlineReport.Runs runs = periods.close(System.nanoTime());
        audit(periods, soft, task -> soft.update(tx -> keys(task).forEach(tx::delete)));
        return runs;
    }

    private CompletableFuture<Void> work(AsyncTransaction run, AsyncSpaceReader accounts, int task) {
        List<Key<Long>> own = keys(task);
        return run.getAll(own).thenAcceptBoth(accounts.get(bank.pick()), (state, balance) -> {
            run.put(own.get(0), state.get(0).orElse(0L) + 1);
            run.put(own.get(1), (state.get(1).orElse(0L) + balance.orElse(0L)) / 2);
        });
    }

    private void repeatSoft(PeriodLatencies periods, int task, long start, long end) {
        long period = DeadlineBenchmark.PERIOD.toNanos();
        for (long planned = start; planned - end < 0 && !Thread.currentThread().isInterrupted(); planned += period) {
            for (long early = planned - System.nanoTime(); early > 0; early = planned - System.nanoTime()) {
                LockSupport.parkNanos(early);
            }
            if (System.nanoTime() - planned >= period) {
                periods.missed(task, planned);
            } else {
                soft.runAsync(tx -> work(tx, tx, task)).join();
                periods.committed(task, planned, System.nanoTime(), false);
            }
        }
    }

    private RunListener listener(PeriodLatencies periods, int task, AtomicInteger misses) {
        return new RunListener() {
            @Override
            public void onMiss(Miss miss) {
                if (miss.cause() != Miss.Cause.LATE) {
                    periods.missed(task, miss.plannedNanos());
                }
                int number = misses.incrementAndGet();
                long now = System.currentTimeMillis();
                long second = TimeUnit.MILLISECONDS.toSeconds(now);
                if (lastSecondShown.getAndSet(second) != second) {
                    progress.printf(
                            "  %tT.%<tL miss %,d: %s, %d ms past its deadline%n",
                            now, number, miss.cause(), miss.lateness().toMillis());
                }
            }

            @Override
            public void onCommit(Completion run) {
                boolean pastDeadline = run.commitTime().isAfter(run.release().plus(DeadlineBenchmark.PERIOD));
                long planned = run.plannedNanos();
                periods.committed(task, planned, planned + run.latency().toNanos(), pastDeadline);
            }
        };
    }

    private PeriodLatencies periods(Duration time) {
        long from = System.nanoTime() + MARGIN.toNanos();
        return new PeriodLatencies(count, from, from + time.toNanos(), DeadlineBenchmark.PERIOD);
    }

    private static void passWithMargins(Duration time, Meanwhile meanwhile) throws InterruptedException {
        Thread.sleep(MARGIN.toMillis());
        meanwhile.pass(time);
        Thread.sleep(MARGIN.toMillis());
    }

    private void audit(PeriodLatencies periods, Space space, IntConsumer eraser) {
        acknowledged += periods.commits();
        for (int task = 0; task < count; task++) {
            Key<Long> runs = keys(task).get(0);
            stored += space.read(tx -> tx.get(runs)).orElse(0L);
            eraser.accept(task);
        }
    }

    /** Deletes a task's keys in a run, which may miss its deadline like any other. */
    private void eraseHard(Task task, int index) {
        for (int tries = 1; ; tries++) {
            try {
                task.update(run -> keys(index).forEach(run::delete));
                return;
            } catch (TactusException missed) {
                if (tries == 20) {
                    throw missed;
                }
            }
        }
    }

    private List<Key<Long>> keys(int task) {
        return List.of(Key.number(prefix(task) + "runs"), Key.number(prefix(task) + "mean"));
    }

    private String prefix(int task) {
        return name + "/" + task + "/";
    }
}
