package dev.tactus.examples.control;

import dev.tactus.Completion;
import dev.tactus.Miss;
import dev.tactus.Repetition;
import dev.tactus.RunListener;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TaskSpec;
import dev.tactus.Transaction;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** Takes a {@link Building} through a day's set-points, and checks its logic. A busy machine only makes it slower. */
public final class ControlDemo {
    private static final List<Long> NORTH_SET_POINTS = List.of(2_000L, 2_300L, 1_800L);
    private static final Duration ANALYSIS_PAUSE = Duration.ofMillis(100);
    private static final int ANALYSES_PER_SET_POINT = 600;

    private final Tactus tactus;
    private final PrintStream out;
    private final List<Repetition> repetitions = new ArrayList<>();
    private final Map<String, Log> logs = new TreeMap<>();
    private final Set<List<Long>> seenByLoop = new CopyOnWriteArraySet<>();
    private boolean holds = true;

    private static final class Log implements RunListener {
        final AtomicLong commits = new AtomicLong();
        final AtomicLong misses = new AtomicLong();
        final AtomicLong pastDeadline = new AtomicLong();

        @Override
        public void onMiss(Miss miss) {
            misses.incrementAndGet();
        }

        @Override
        public void onCommit(Completion run) {
            commits.incrementAndGet();
            pastDeadline.addAndGet(run.commitTime().isAfter(run.deadline()) ? 1 : 0);
        }
    }

    private ControlDemo(Tactus tactus, PrintStream out) {
        this.tactus = tactus;
        this.out = out;
    }

    /** Creates the spaces {@code plant} and {@code analytics}, runs the demo in them, and tells whether all checks held. */
    public static boolean run(Tactus tactus, PrintStream out) {
        ControlDemo demo = new ControlDemo(tactus, out);
        Space analytics = Building.create(tactus);
        try {
            demo.startTasks();
            NORTH_SET_POINTS.forEach(north -> demo.steer(analytics, north));
        } finally {
            demo.repetitions.forEach(Repetition::close);
        }
        demo.repetitions.forEach(repetition -> repetition.ended().join());
        demo.verify();
        return demo.holds;
    }

    private void startTasks() {
        for (String room : Building.ROOMS) {
            start(Building.sensor(room), run -> Building.sample(run, room));
        }
        start(Building.loop(), run -> seenByLoop.add(Building.control(run)));
    }

    private void start(TaskSpec spec, Consumer<Transaction> function) {
        var task = tactus.admit(spec);
        Log log = new Log();
        logs.put(task.name(), log);
        repetitions.add(task.repeat(function, log));
        out.printf(
                "Admitted %s, to run every %d ms.%n", task.name(), task.period().toMillis());
    }

    private void steer(Space analytics, long north) {
        analytics.update(tx -> Building.choose(tx, north));
        boolean settled = false;
        for (int analysis = 0; analysis < ANALYSES_PER_SET_POINT && !settled; analysis++) {
            LockSupport.parkNanos(ANALYSIS_PAUSE.toNanos());
            settled = analytics.run(Building::settled);
        }
        check(
                settled,
                "The analytics chose %.1f and %.1f degrees, and saw the rooms settle there."
                        .formatted(north / 100.0, (Building.SET_POINT_TOTAL - north) / 100.0));
    }

    private void verify() {
        Space plant = tactus.space(Building.PLANT);
        for (String room : Building.ROOMS) {
            AtomicLong stored = new AtomicLong();
            plant.read(tx -> {
                stored.set(0);
                tx.forEach(Building.readings(room), reading -> stored.incrementAndGet());
                return true;
            });
            checkTask("sensor-" + room, stored.get());
        }
        checkTask("loop", plant.read(tx -> tx.get(Building.STEPS)).orElse(0L));
        List<List<Long>> chosen = NORTH_SET_POINTS.stream()
                .map(north -> List.of(north, Building.SET_POINT_TOTAL - north))
                .toList();
        check(
                seenByLoop.stream().filter(seen -> !seen.isEmpty()).toList().equals(chosen),
                "The loop saw each pair of set-points whole, and in order.");
    }

    private void checkTask(String task, long stored) {
        Log log = Objects.requireNonNull(logs.get(task));
        check(
                stored == log.commits.get() && log.pastDeadline.get() == 0,
                "%s: %d runs acknowledged and %d stored; %d commit times past a deadline; %d periods missed."
                        .formatted(task, log.commits.get(), stored, log.pastDeadline.get(), log.misses.get()));
    }

    private void check(boolean held, String claim) {
        out.println(held ? claim : "WRONG: " + claim);
        holds &= held;
    }
}
