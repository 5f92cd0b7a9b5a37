package dev.tactus.simulator;

import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.reads.CheckedReads;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.simulator.world.SimulatedNetwork;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.random.RandomGenerator;

/** The SDK clients of a run, each in a process of its own, all recording to one history. */
final class WorkloadClients {
    private final SimulatedCluster cluster;
    private final World world;
    private final SimulationPlan plan;
    private final HistoryRecorder recorder;
    private final CheckedReads readers;
    private final List<WorkloadClient> living = new ArrayList<>();
    final List<String> violations = new ArrayList<>();
    private int started;
    private long unique;
    private long commits;
    private boolean faultPhase = true;
    private boolean onlyPast;
    private long stallsBeginUntil;
    private long wakeAt;

    WorkloadClients(SimulatedCluster cluster, SimulationPlan plan, HistoryRecorder recorder, CheckedReads readers) {
        this.readers = readers;
        this.cluster = cluster;
        this.world = cluster.world();
        this.plan = plan;
        this.recorder = recorder;
        for (int i = 0; i < plan.clients(); i++) {
            living.add(new WorkloadClient());
        }
    }

    List<SimulatedProcess> processes() {
        return living.stream().map(client -> client.host.process()).toList();
    }

    long commits() {
        return commits;
    }

    void replaceOne() {
        int index = world.random().nextInt(living.size());
        living.get(index).host.process().kill();
        living.set(index, new WorkloadClient());
    }

    /** Gives each client a few transactions to run, after any that it still has. */
    void burst() {
        living.forEach(client -> client.add((int) world.between(1, 4)));
    }

    /** Has each client read the past a few times. */
    void readPast() {
        living.forEach(client -> client.add(4));
        onlyPast = true;
    }

    /** As {@link #burst}, but each client starts at a random time within this interval. */
    void staggeredBurst(Duration within) {
        living.forEach(client -> world.after(world.between(Duration.ZERO, within), () -> {
            if (faultPhase) {
                client.add(3);
            }
        }));
    }

    /**
     * Starts a burst. During {@code within}, any client but the first may stall inside its transaction, almost {@code
     * until} then.
     */
    void stallMidTransaction(Duration within, Duration until) {
        stallsBeginUntil = world.now() + within.toNanos();
        wakeAt = world.now() + until.toNanos();
        staggeredBurst(Duration.ZERO);
    }

    /** Whether the stalled clients have had a moment to continue. */
    boolean stallsOver() {
        return world.now() > wakeAt + Duration.ofMillis(50).toNanos();
    }

    boolean idle() {
        return living.stream().allMatch(client -> client.due == 0);
    }

    /** From now on deadlines are generous, and missing one is a failure of the run. */
    void expectProgress() {
        faultPhase = false;
    }

    /** Runs something on the first client, and waits for it. */
    <T> T await(String what, Function<Actor, CompletableFuture<T>> action) {
        return world.await(what, action.apply(living.get(0)));
    }

    private final class WorkloadClient implements Actor {
        private final SimulatedClient host = new SimulatedClient(cluster, "c" + ++started);
        private final Tactus tactus = host.sdkOfSomeNodes().record(recorder).connect();
        private int due;

        @Override
        public Tactus client() {
            return tactus;
        }

        @Override
        public HistoryRecorder recorder() {
            return recorder;
        }

        @Override
        public RandomGenerator random() {
            return world.random();
        }

        @Override
        public long unique() {
            return ++unique;
        }

        @Override
        public CompletableFuture<Boolean> think() {
            if (world.now() < stallsBeginUntil && !equals(living.get(0)) && world.chance(0.4)) {
                return host.sleep(wakeAt - world.now() - world.between(Duration.ZERO, Duration.ofMillis(200)));
            }

            Duration most = faultPhase && world.chance(0.01)
                    ? Duration.ofSeconds(3)
                    : Duration.ofMillis(world.chance(0.15) ? 40 : 2);
            return host.sleep(world.chance(0.5) ? 0 : world.between(Duration.ZERO, most));
        }

        @Override
        public Options options() {
            Duration timeout = faultPhase ? Duration.ofSeconds(5) : Duration.ofSeconds(30);
            if (faultPhase && world.chance(0.1)) {
                timeout = Duration.ofNanos(world.between(100_000, 8_000_000));
            } else if (faultPhase && world.chance(0.06)) {
                timeout = Duration.ofNanos(world.anyScale(Duration.ofSeconds(1)));
            }
            Options options = Options.within(timeout).priority(world.chance(0.2) ? 1 : 0);
            return faultPhase && world.chance(0.5)
                    ? options.lease(Duration.ofMillis(world.between(100, 1_000)))
                    : options;
        }

        @Override
        public CompletableFuture<Boolean> callService(Function<Tactus, CompletableFuture<Boolean>> work) {
            WorkloadClient service = world.pick(living);
            SimulatedNetwork network = cluster.network();
            SimulatedProcess caller = host.process();
            SimulatedProcess callee = service.host.process();
            CompletableFuture<Boolean> answer = new CompletableFuture<>();
            network.send(caller.machine(), callee, this, 0, () -> {
                var unused = work.apply(service.tactus).whenComplete((done, failure) -> {
                    Runnable reply =
                            failure == null ? () -> answer.complete(done) : () -> answer.completeExceptionally(failure);
                    network.send(callee.machine(), caller, this, 0, reply);
                });
            });
            return answer;
        }

        @Override
        public void violation(String description) {
            violations.add(description);
        }

        void add(int transactions) {
            due += transactions;
            if (due == transactions) {
                host.execute(this::next);
            }
        }

        private void next() {
            boolean mayBeLate = faultPhase;
            boolean extra = !onlyPast && !plan.readers().isEmpty() && world.chance(0.4);
            SimulationPlan.Job job = world.pick(plan.jobs());
            Space space = tactus.space(job.space().getName());
            CompletableFuture<?> work = onlyPast || extra
                    ? readers.next(onlyPast ? CheckedReads.Kind.PAST : world.pick(plan.readers()), this, host)
                    : job.workload().next(space, this).thenRun(() -> commits++);
            var unused = work.whenComplete((result, failure) -> {
                tactus.lastCommitTime().ifPresent(readers::acknowledged);
                if (failure != null
                        && !(mayBeLate && CheckedWorkload.isTimeout(failure))
                        && !CheckedWorkload.isOwnFailure(failure)) {
                    violations.add("a transaction failed with " + CheckedWorkload.cause(failure));
                }
                if (extra || --due > 0) {
                    host.execute(this::next);
                }
            });
        }
    }
}
