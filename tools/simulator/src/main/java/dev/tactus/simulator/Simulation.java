package dev.tactus.simulator;

import dev.tactus.HistoryRecorder;
import dev.tactus.history.HistoryChecker;
import dev.tactus.history.HistoryReport;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.reads.CheckedReads;
import dev.tactus.simulator.reads.LogOracle;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.io.StringReader;
import java.io.StringWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One simulated run, determined by its seed alone.
 *
 * <p>Clients work in short bursts, and faults are injected during them, so that few transactions meet many races. Then
 * all faults heal, the clients must get through more work, and the run is checked. Every fifth seed instead spares the
 * nodes, and requires hard tasks to meet their deadlines.
 */
public final class Simulation {
    private static final Duration RECOVERY = Duration.ofSeconds(60);
    private static final int SEEDS_PER_TIMELY = 5;

    /** These callers come last, so that no fault and no other transaction frees what they leave behind. */
    private static final int LAST_CALLERS = 5;

    /**
     * How a run went.
     *
     * @param digest the same for every run of the seed
     * @param answers how many of snapshots, histories, watches and views were compared with the log
     * @param problems empty if it passed
     * @param history what the clients recorded
     */
    public record Result(
            long seed, String plan, long digest, long commits, long answers, List<String> problems, String history) {}

    private final World world;
    private final SimulationPlan plan;
    private final SimulatedCluster cluster;
    private final StringWriter history = new StringWriter();
    private final HistoryRecorder recorder;
    private final LogOracle oracle;
    private final CheckedReads readers;
    private final WorkloadClients clients;
    private final AbandoningCallers abandoningCallers;
    private final ReplicaAudit replicas;
    private final List<String> problems = new ArrayList<>();

    private Simulation(World world, boolean timely) {
        this.world = world;
        this.plan = SimulationPlan.draw(world, timely);
        this.cluster = new SimulatedCluster(world, plan.shape());
        this.recorder = new HistoryRecorder(history, world::now).declareEmpty();
        this.oracle = new LogOracle(cluster.log());
        this.readers = new CheckedReads(world, oracle);
        this.clients = new WorkloadClients(cluster, plan, recorder, readers);
        this.abandoningCallers = new AbandoningCallers(cluster, oracle, problems::add);
        this.replicas = new ReplicaAudit(cluster, problems::add);
    }

    /** Runs a seed, and tells the tracer, if there is one, of every message and fault. */
    public static Result run(long seed, @Nullable Consumer<String> tracer) {
        World world = new World(seed);
        if (tracer != null) {
            world.traceTo(tracer);
        }
        Simulation simulation = new Simulation(world, seed % SEEDS_PER_TIMELY == 0);
        try {
            simulation.play();
        } catch (RuntimeException broken) {
            Stream<String> frames =
                    Arrays.stream(broken.getStackTrace()).limit(10).map(frame -> "\n    at " + frame);
            simulation.problems.add(broken + frames.collect(Collectors.joining()));
        }
        simulation.check();
        return new Result(
                seed,
                simulation.plan.toString(),
                world.digest(),
                simulation.clients.commits(),
                simulation.readers.answers(),
                List.copyOf(simulation.problems),
                simulation.history.toString());
    }

    private void play() {
        setUp();
        ClockAudit clocks =
                new ClockAudit(cluster, plan.driftPartsPerMillion() == SimulationPlan.TOLERATED_DRIFT, problems::add);
        FaultInjector injector = new FaultInjector(cluster, clients);
        if (plan.timely()) {
            TightTaskSet tasks = new TightTaskSet(cluster, plan, recorder, problems::add);
            tasks.admit();
            awaitHealthy(awaitHealthy(0).getPosition() + 1);
            tasks.start();
            SoftInterference interference =
                    new SoftInterference(cluster, plan.jobs().get(0).space().getName(), recorder, problems::add);
            for (int round = 0; round < plan.rounds(); round++) {
                interference.burst();
                round(clocks, injector);
                world.runFor(Duration.ofNanos(world.between(Duration.ZERO, Duration.ofMillis(150))));
            }
            require("soft work did not finish beside the tasks", interference::over);
            tasks.stop();
        } else {
            for (int round = 0; round < plan.rounds(); round++) {
                round(clocks, injector);
                if (world.chance(0.25)) {
                    abandoningCallers.startAfter(injector.faultDuration().toNanos() / 4, 2);
                }
                world.runFor(injector.faultDuration().dividedBy(2).plusMillis(10));
                world.runUntil(clients::stallsOver, RECOVERY);
            }
        }
        clocks.check();
        injector.heal();
        require("the clients did not finish after healing", clients::idle);
        awaitHealthy(0);
        clients.expectProgress();
        clients.burst();
        require("the clients made no progress after healing", clients::idle);
        if (plan.readers().contains(CheckedReads.Kind.PAST)) {
            // Up to long enough for the last versions to be trimmed.
            world.runFor(Duration.ofMillis(world.between(0, 4_000)));
            clients.readPast();
            require("reads of the past did not end", clients::idle);
        }
        for (long giveUp = world.now() + RECOVERY.toNanos(); !readers.caughtUp(); world.runFor(Duration.ofMillis(50))) {
            if (world.now() > giveUp) {
                throw new IllegalStateException("a watch or a view did not catch up");
            }
        }
        for (SimulationPlan.Job job : plan.jobs()) {
            String space = job.space().getName();
            clients.await(
                    "the last read",
                    actor -> job.workload().finish(actor.client().space(space), actor));
        }
        require("a wire stayed slow", () -> !cluster.network().delaying());
        awaitHealthy(0);
        abandoningCallers.start(LAST_CALLERS, true);
        require("a caller was not checked", abandoningCallers::checked);
        problems.addAll(LeakAudit.problems(cluster, abandoningCallers));
        GetStatusResponse status = awaitHealthy(awaitHealthy(0).getPosition());
        require("a store did not catch up", () -> LogAudit.storedPast(cluster, status.getPosition()));
        problems.addAll(LogAudit.problems(cluster, oracle, status));
    }

    private void round(ClockAudit clocks, FaultInjector injector) {
        clocks.check();
        clients.burst();
        replicas.round();
        for (long faults = world.between(0, 2); faults > 0; faults--) {
            SimulatedFault fault = world.pick(plan.faults());
            injector.soon(() -> injector.inject(fault));
        }
    }

    private void setUp() {
        plan.delays().apply(cluster);
        for (SimulatedNode node : cluster.nodes()) {
            node.machine().drift((double) world.between(-plan.driftPartsPerMillion(), plan.driftPartsPerMillion()));
            node.machine().jumpWallClock(Duration.ofMillis(world.between(-2_000, 2_000)));
        }
        if (plan.faults().contains(SimulatedFault.UPGRADE)) {
            RollingUpgrade.mixReleases(cluster);
        }
        cluster.start();
        awaitHealthy(0);
        for (SimulationPlan.Job job : plan.jobs()) {
            var space =
                    clients.await("creating a space", actor -> actor.client().createSpaceAsync(job.space()));
            clients.await("setting up", actor -> job.workload().setUp(space, actor));
        }
    }

    /**
     * Waits until every node is reachable and has applied a position, and every segment has an owner, has all its
     * replicas and is not moving.
     */
    private GetStatusResponse awaitHealthy(long position) {
        long giveUp = world.now() + RECOVERY.toNanos();

        GetStatusResponse status = GetStatusResponse.getDefaultInstance();
        while (world.now() < giveUp) {
            List<Reply> reply = new ArrayList<>();
            cluster.submit(cluster.nodes().get(0), ClockAudit.STATUS, reply::add);
            world.runUntil(() -> !reply.isEmpty(), RECOVERY);
            status = reply.isEmpty() ? status : reply.get(0).getGetStatus();
            if (isHealthy(status)
                    && status.getNodesList().stream()
                            .allMatch(node -> !node.getParticipant() || node.getAppliedPosition() >= position)) {
                return status;
            }
            world.runFor(Duration.ofMillis(150));
        }
        throw new IllegalStateException("the cluster did not become whole: " + status);
    }

    private boolean isHealthy(GetStatusResponse status) {
        List<NodeStatus> reachable =
                status.getNodesList().stream().filter(NodeStatus::getReachable).toList();
        return status.getSegmentsCount() > 0
                && !status.getRebalancing()
                && reachable.size() == cluster.nodes().size()
                && status.getSegmentsList().stream()
                        .allMatch(segment -> !segment.getOwner().isEmpty()
                                && segment.getReadyReplicasCount() == segment.getReplicasCount());
    }

    private void require(String otherwise, BooleanSupplier condition) {
        if (!world.runUntil(condition, RECOVERY.multipliedBy(3))) {
            throw new IllegalStateException(otherwise);
        }
    }

    private void check() {
        problems.addAll(clients.violations);
        problems.addAll(readers.problems());
        recorder.close();
        HistoryReport report = HistoryChecker.check(new StringReader(history.toString()));
        if (!report.correct()) {
            problems.add(report.describe());
        }
    }
}
