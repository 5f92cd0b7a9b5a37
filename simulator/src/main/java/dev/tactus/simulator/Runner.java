package dev.tactus.simulator;

import dev.tactus.AsyncTransaction;
import dev.tactus.Completion;
import dev.tactus.HistoryRecorder;
import dev.tactus.Miss;
import dev.tactus.Repetition;
import dev.tactus.RunListener;
import dev.tactus.Scan;
import dev.tactus.Tactus;
import dev.tactus.Task;
import dev.tactus.TaskSpec;
import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One task of a {@link Timetable}, in a client process of its own. */
final class Runner implements RunListener {
    /** A write, a read that the leader cannot answer from memory, a transfer read, and a dequeue. */
    private static final int ROUND_TRIPS = 4;

    enum Conduct {
        GOOD,

        /** Dawdles until about the end of its budget, or far past it. */
        SLOW,

        /** Asks for twice as many runs as its period allows, and dawdles too. */
        EAGER,

        TRESPASSING,

        /** Its process dies in the middle of a run. */
        MORTAL
    }

    /** @param watched the soft space that it reads */
    record Part(String name, Conduct conduct, String reads, String writes, String watched) {}

    /**
     * The longest times that a client can see, in nanoseconds.
     *
     * @param ends what a run spends on its way to its release and back from its commit
     * @param commit from asking for one until its acknowledgement
     */
    record Bounds(long read, long ends, long commit) {}

    private final SimulatedClient host;
    private final World world;
    private final Tactus client;
    private final Part part;
    private final Bounds bounds;
    private final Consumer<String> problem;
    private final int roundTrips;
    private final long thought;
    private final List<Repetition> repetitions = new ArrayList<>();
    private final CompletableFuture<Boolean> died = new CompletableFuture<>();
    private long askedToCommit;
    private @Nullable Task task;
    private long values;

    Runner(SimulatedClient host, HistoryRecorder recorder, Part part, Bounds bounds, Consumer<String> problem) {
        this.host = host;
        this.world = host.process().machine().world();
        this.client = host.sdkOfSomeNodes().record(recorder).connect();
        this.part = part;
        this.bounds = bounds;
        this.problem = problem;
        this.roundTrips = (int) world.between(1, ROUND_TRIPS);
        this.thought = world.chance(0.5) ? 0 : world.between(Duration.ZERO, Duration.ofMillis(15));
    }

    Tactus client() {
        return client;
    }

    boolean behaves() {
        return part.conduct() == Conduct.GOOD;
    }

    /** All but the period and the deadline. */
    TaskSpec spec() {
        return TaskSpec.of(part.name(), Timetable.SPACE)
                .budget(Duration.ofNanos(budget()))
                .reads(part.reads())
                .writes(part.writes());
    }

    CompletableFuture<Boolean> admit(TaskSpec spec) {
        return client.admitAsync(spec).thenApply(admitted -> {
            task = admitted;
            return true;
        });
    }

    void start() {
        for (int loops = part.conduct() == Conduct.EAGER ? 2 : 1; loops > 0; loops--) {
            repetitions.add(Objects.requireNonNull(task).repeatAsync(this::run, this));
        }
    }

    /** Completes once its last run has ended, or its process has. */
    CompletableFuture<?> stop() {
        repetitions.forEach(Repetition::close);
        return CompletableFuture.anyOf(
                died,
                CompletableFuture.allOf(
                        repetitions.stream().map(Repetition::ended).toArray(CompletableFuture[]::new)));
    }

    @Override
    public void onMiss(Miss miss) {
        if (behaves()) {
            problem.accept(part.name() + " missed: " + miss);
        }
    }

    @Override
    public void onCommit(Completion run) {
        if (part.conduct() == Conduct.TRESPASSING) {
            problem.accept(part.name() + " wrote an undeclared key");
        } else if (behaves()) {
            long took = run.plannedNanos() + run.latency().toNanos() - askedToCommit;
            if (took > bounds.commit()) {
                problem.accept("a commit of " + part.name() + " took " + Times.millis(took) + ", and the bound is "
                        + Times.millis(bounds.commit()));
            }
        }
    }

    private long budget() {
        return roundTrips * bounds.read() + thought + bounds.ends();
    }

    private CompletableFuture<Boolean> run(AsyncTransaction tx) {
        CompletableFuture<?> steps = roundTrip(tx, 0);
        for (int more = 1; more < roundTrips; more++) {
            steps = steps.thenCompose(done ->
                    roundTrip(tx, (int) world.between(1, ROUND_TRIPS - 1)).thenApply(read -> true));
        }
        return steps.thenCompose(done -> host.sleep(dawdle(tx))).thenApply(done -> {
            askedToCommit = host.nanoTime();
            return true;
        });
    }

    private CompletableFuture<?> roundTrip(AsyncTransaction tx, int kind) {
        return switch (kind) {
            case 0 -> {
                String key = part.writes() + world.between(1, 2);
                yield tx.get(key).thenRun(() -> tx.put(key, unique()));
            }
            case 1 -> tx.scan(Scan.prefix(part.reads()));
            case 2 -> tx.space(part.watched()).scan(Scan.all());
            default -> {
                if (world.chance(0.6)) {
                    tx.enqueue(part.writes(), unique());
                }
                yield tx.dequeue(part.writes());
            }
        };
    }

    /** Misbehaves if it is to, and returns how long to wait before the commit. */
    private long dawdle(AsyncTransaction tx) {
        return switch (part.conduct()) {
            case GOOD -> thought;
            case SLOW, EAGER -> world.between(budget() / 2, (world.chance(0.8) ? 1 : 8) * budget());
            case TRESPASSING -> {
                tx.put("undeclared", unique());
                yield thought;
            }
            case MORTAL -> {
                if (world.chance(0.2)) {
                    host.process().kill();
                    died.complete(true);
                }
                yield thought;
            }
        };
    }

    private String unique() {
        return part.name() + "/" + ++values;
    }
}
