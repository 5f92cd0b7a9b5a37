package dev.tactus.simulator;

import com.google.protobuf.TextFormat;
import dev.tactus.HistoryRecorder;
import dev.tactus.Tactus;
import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.TaskStatus;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * A random set of tasks that only just fits, run every period. The budgets and the commit allowance are the least that
 * the seed's {@link DelayBounds} can justify, so a task that behaves must miss nothing, whatever goes on beside it.
 */
final class TightTaskSet {
    static final String SPACE = "timely";

    private static final int ZONES = 4;
    private static final int MOST_TASKS = 6;

    /** More than any message of a run, or its commit. */
    private static final long RUN_BYTES = 1 << 10;

    /** How far a client's idea of a release can drift from the leader's. */
    private static final long DRIFT_NANOS =
            Duration.ofSeconds(4).toNanos() * SimulationPlan.TOLERATED_DRIFT / 1_000_000;

    /** So that all tasks together stay within the rate that the leader admits. */
    private static final long LEAST_PERIOD = Duration.ofMillis(MOST_TASKS).toNanos();

    private final World world;
    private final String watched;
    private final Consumer<String> problem;
    private final long allowance;
    private final List<TaskClient> clients = new ArrayList<>();

    TightTaskSet(SimulatedCluster cluster, SimulationPlan plan, HistoryRecorder recorder, Consumer<String> problem) {

        this.world = cluster.world();
        this.watched = plan.jobs().get(0).space().getName();
        this.problem = problem;
        long tasks = world.between(2, MOST_TASKS);
        long hop = plan.delays().hop(tasks * RUN_BYTES);
        this.allowance = plan.delays().commit(tasks * RUN_BYTES);
        // From client to gateway to leader to replica and back, behind one read of every task at the replica.
        long read = 6 * hop + tasks * plan.delays().disk();
        // The first request may arrive after its release, and the acknowledgement must get back.
        long ends = 6 * hop + DRIFT_NANOS;
        TaskClient.Bounds bounds = new TaskClient.Bounds(read, ends, allowance + 4 * hop);
        for (int number = 0; number < tasks; number++) {
            String name = "task" + number;
            SimulatedClient host = new SimulatedClient(cluster, name);
            TaskClient.Behaviour behaviour = number == 0 || world.chance(0.6)
                    ? TaskClient.Behaviour.GOOD
                    : world.pick(List.of(TaskClient.Behaviour.values()));
            TaskClient.Profile profile = new TaskClient.Profile(name, behaviour, zone(), zone(), watched);
            clients.add(new TaskClient(host, recorder, profile, bounds, problem));
        }
    }

    /**
     * Learns each task's response bound under lax deadlines, and then admits it again with a deadline that barely
     * suffices.
     */
    void admit() {
        Tactus admin = clients.get(0).client;
        CreateSpaceRequest.Builder space = CreateSpaceRequest.newBuilder()
                .setName(SPACE)
                .setTiming(Timing.TIMING_HARD)
                .setCommitAllowance(Times.duration(allowance))
                .setSegments((int) world.between(1, 3))
                .addReads(watched);
        space.getRetentionBuilder().getAgeBuilder().setSeconds(1);
        await(admin.createSpaceAsync(space.build()));
        clients.forEach(client -> await(client.admit(client.spec().period(Duration.ofSeconds(10)))));
        List<TaskStatus> lax = statuses();
        for (int index = 0; index < clients.size(); index++) {
            String name = lax.get(index).getTask().getName();
            long deadline = sometimesMore(Times.nanos(lax.get(index).getResponseBound()));
            long period = Math.max(LEAST_PERIOD, sometimesMore(deadline));
            TaskClient client = clients.get(index);
            await(admin.removeTaskAsync(name).thenApply(removed -> true));
            await(client.admit(
                    client.spec().deadline(Duration.ofNanos(deadline)).period(Duration.ofNanos(period))));
        }
    }

    /** Half of the seeds release all tasks together, which makes the longest chains. */
    void start() {
        Duration spread = world.chance(0.5) ? Duration.ZERO : Duration.ofMillis(30);
        clients.forEach(client -> world.after(world.between(Duration.ZERO, spread), client::start));
        world.runFor(spread);
    }

    /** Ends the runs, and checks the leader's own account of them. */
    void stop() {
        clients.stream().map(TaskClient::stop).toList().forEach(this::await);
        List<TaskStatus> statuses = statuses();
        for (int index = 0; index < clients.size(); index++) {
            TaskStatus status = statuses.get(index);
            long slowest = Times.nanos(status.getTask().getDeadline()) - Times.nanos(status.getLeastSlack());
            boolean kept = status.getCommitted() > 0
                    && status.getMissed() + status.getOverran() + status.getFailed() == 0
                    && slowest <= Times.nanos(status.getResponseBound());
            if (clients.get(index).behaves() && !kept) {
                problem.accept("a task was not served within its bound: "
                        + TextFormat.printer().emittingSingleLine(true).printToString(status));
            }
        }
    }

    /** In the order of the clients, which is that of their tasks' names. */
    private List<TaskStatus> statuses() {
        return await(clients.get(0).client.tasksAsync());
    }

    private <T> T await(CompletableFuture<T> future) {
        return world.await("a call for the tasks", future);
    }

    private String zone() {
        return "zone" + world.between(1, ZONES) + "/";
    }

    private long sometimesMore(long nanos) {
        return world.chance(0.7) ? nanos : world.between(nanos, 2 * nanos);
    }
}
