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
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One task of a {@link TightTaskSet}, in a client process of its own. */
final class TaskClient implements RunListener {
    /** A write, a read that the leader cannot answer from memory, a transfer read, and a dequeue. */
    private static final int ROUND_TRIPS = 4;

    enum Behaviour {
        GOOD,

        /** Takes until about the end of its budget, or far past it. */
        SLOW,

        /** Asks for twice as many runs as its period allows, and is slow too. */
        EAGER,

        UNDECLARED_WRITE,

        /** Its process dies in the middle of a run. */
        CRASHING
    }

    /** @param watched the soft space that it reads */
    record Profile(String name, Behaviour behaviour, String reads, String writes, String watched) {}

    /**
     * The longest times that a client can see, in nanoseconds.
     *
     * @param ends what a run spends on its way to its release and back from its commit
     * @param commit from asking for one until its acknowledgement
     */
    record Bounds(long read, long ends, long commit) {}

    private final SimulatedClient host;
    private final World world;
    final Tactus client;
    private final Profile profile;
    private final Bounds bounds;
    private final Consumer<String> problem;
    private final int roundTrips;
    private final long thinkNanos;
    private final List<Repetition> repetitions = new ArrayList<>();
    private final CompletableFuture<Boolean> died = new CompletableFuture<>();
    private long askedToCommit;
    private @Nullable Task task;
    private long values;

    TaskClient(
            SimulatedClient host, HistoryRecorder recorder, Profile profile, Bounds bounds, Consumer<String> problem) {
        this.host = host;
        this.world = host.process().machine().world();
        this.client = host.sdkOfSomeNodes().record(recorder).connect();
        this.profile = profile;
        this.bounds = bounds;
        this.problem = problem;
        this.roundTrips = (int) world.between(1, ROUND_TRIPS);
        this.thinkNanos = world.chance(0.5) ? 0 : world.between(Duration.ZERO, Duration.ofMillis(15));
    }

    boolean behaves() {
        return profile.behaviour() == Behaviour.GOOD;
    }

    /** The task's declaration, without the period and the deadline. */
    TaskSpec spec() {
        return TaskSpec.of(profile.name(), TightTaskSet.SPACE)
                .budget(Duration.ofNanos(budget()))
                .reads(profile.reads())
                .writes(profile.writes());
    }

    CompletableFuture<Task> admit(TaskSpec spec) {
        return client.admitAsync(spec).whenComplete((admitted, failure) -> task = admitted);
    }

    void start() {
        for (int loops = profile.behaviour() == Behaviour.EAGER ? 2 : 1; loops > 0; loops--) {
            repetitions.add(Objects.requireNonNull(task).repeatAsync(this::run, this));
        }
    }

    /** Completes once its last run has ended, or its process has. */
    CompletableFuture<?> stop() {
        repetitions.forEach(Repetition::close);
        return CompletableFuture.anyOf(died, CheckedWorkload.inParallel(repetitions, Repetition::ended));
    }

    @Override
    public void onMiss(Miss miss) {
        if (behaves()) {
            problem.accept(profile.name() + " missed: " + miss);
        }
    }

    @Override
    public void onCommit(Completion run) {
        if (profile.behaviour() == Behaviour.UNDECLARED_WRITE) {
            problem.accept(profile.name() + " wrote an undeclared key");
        } else if (behaves()) {
            long took = run.plannedNanos() + run.latency().toNanos() - askedToCommit;
            if (took > bounds.commit()) {
                problem.accept("a commit of " + profile.name() + " took " + Times.millis(took) + ", and the bound is "
                        + Times.millis(bounds.commit()));
            }
        }
    }

    private long budget() {
        return roundTrips * bounds.read() + thinkNanos + bounds.ends();
    }

    private CompletableFuture<Boolean> run(AsyncTransaction tx) {
        CompletableFuture<?> steps = roundTrip(tx, 0);
        for (int more = 1; more < roundTrips; more++) {
            steps = steps.thenCompose(done ->
                    roundTrip(tx, (int) world.between(1, ROUND_TRIPS - 1)).thenApply(read -> true));
        }
        return steps.thenCompose(done -> host.sleep(delayBeforeCommit(tx))).thenApply(done -> {
            askedToCommit = host.nanoTime();
            return true;
        });
    }

    private CompletableFuture<?> roundTrip(AsyncTransaction tx, int kind) {
        return switch (kind) {
            case 0 -> {
                String key = profile.writes() + world.between(1, 2);
                yield tx.get(key).thenRun(() -> tx.put(key, unique()));
            }
            case 1 -> tx.scan(Scan.prefix(profile.reads()));
            case 2 -> tx.space(profile.watched()).scan(Scan.all());
            default -> {
                if (world.chance(0.6)) {
                    tx.enqueue(profile.writes(), unique());
                }
                yield tx.dequeue(profile.writes());
            }
        };
    }

    /** Misbehaves as its profile says, and returns how long to wait before the commit. */
    private long delayBeforeCommit(AsyncTransaction tx) {
        return switch (profile.behaviour()) {
            case GOOD -> thinkNanos;
            case SLOW, EAGER -> world.between(budget() / 2, (world.chance(0.8) ? 1 : 8) * budget());
            case UNDECLARED_WRITE -> {
                tx.put("undeclared", unique());
                yield thinkNanos;
            }
            case CRASHING -> {
                if (world.chance(0.2)) {
                    host.process().kill();
                    died.complete(true);
                }
                yield thinkNanos;
            }
        };
    }

    private String unique() {
        return profile.name() + "/" + ++values;
    }
}
