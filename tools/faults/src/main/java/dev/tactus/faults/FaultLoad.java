package dev.tactus.faults;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;

import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Tactus;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.bench.driver.Pacing;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * Paced SDK clients that record one history. One client knows every node. Each node also has a client that knows no
 * other, and so goes on asking it when it has been deposed or cut off.
 */
public final class FaultLoad implements AutoCloseable {
    /** One for the client's probe, and two for the workloads. */
    private static final int ACTORS_PER_CLIENT = 3;

    private static final Duration PACE = Duration.ofMillis(200);
    private static final Duration TIMEOUT = Duration.ofSeconds(3);

    private static final int VIOLATIONS = 10;

    /** @param succeeded when the last transaction that succeeded began */
    private record Job(String name, CheckedWorkload workload, String space, AtomicLong succeeded) {
        Job(String name, CheckedWorkload workload, String space) {
            this(name, workload, space, new AtomicLong(System.nanoTime()));
        }

        boolean succeededSince(long nanos) {
            return succeeded.get() - nanos > 0;
        }
    }

    private final HistoryRecorder recorder;
    private final List<Tactus> clients = new ArrayList<>();
    private final List<ClientActor> actors = new ArrayList<>();
    private final List<Job> jobs = new ArrayList<>();
    private final List<Job> probes = new ArrayList<>();
    private final LoadDriver driver = new LoadDriver();
    private final List<String> violations = new CopyOnWriteArrayList<>();
    private final AtomicLong unique = new AtomicLong();

    private final Random seeds;
    private final List<String> addresses;

    /** The spaces in which nothing has succeeded since this time are served first. */
    private volatile long favouredNanos = System.nanoTime();

    private volatile boolean resting;

    public FaultLoad(List<String> addresses, Path history, long seed) throws IOException {
        recorder = new HistoryRecorder(history).declareEmpty();
        seeds = new Random(seed);
        this.addresses = List.copyOf(addresses);
        connect(addresses.toArray(String[]::new));
        addresses.forEach(this::connect);
    }

    /** Gives each workload a space under each of its algorithms, and sets the actors going. */
    public void start() {
        for (Algorithm algorithm : Algorithm.values()) {
            CheckedWorkload.all().forEach((name, workload) -> {
                if (workload.algorithms().contains(algorithm)) {
                    jobs.add(setUp(name, workload, algorithm));
                }
            });
        }
        for (Tactus client : clients) {
            String key = "pulse/" + probes.size();
            probes.add(new Job(key, probe(key), "default"));
            Stream.generate(() -> new ClientActor(client))
                    .limit(ACTORS_PER_CLIENT)
                    .forEach(actors::add);
        }
        driver.start(actors.size(), Pacing.together(PACE), this::runOnce);
    }

    /** While the workloads rest, only the probes run. */
    void rest(boolean rest) {
        resting = rest;
    }

    /**
     * Spreads the actors over the spaces until each space has had a success after this time, which shortens the wait
     * for recovery.
     */
    void favourIdleSince(long nanos) {
        favouredNanos = nanos;
    }

    int spaces() {
        return jobs.size();
    }

    /** Counts the probes' commits, and so times the gaps between commits in the log. */
    CommitMeter probeMeter() {
        return driver.meter();
    }

    public List<String> violations() {
        return List.copyOf(violations);
    }

    /** Whether any client has committed a write that it began after this time. */
    public boolean committedSince(long nanos) {
        return probes.stream().anyMatch(probe -> probe.succeededSince(nanos));
    }

    /** The same, for the client that knows only the node at this address. */
    boolean committedSince(long nanos, String address) {
        return probes.get(1 + addresses.indexOf(address)).succeededSince(nanos);
    }

    /** The clients' probes and the spaces in which nothing begun after this time has succeeded. */
    public List<String> idleSince(long nanos) {
        return Stream.concat(probes.stream(), jobs.stream())
                .filter(job -> !job.succeededSince(nanos))
                .map(job -> job.name + " in " + job.space)
                .toList();
    }

    /** Lets the actors end, and then reads everything, so that the history shows any write that was lost. */
    public void finish() {
        if (!driver.stop()
                .thenApply(ended -> true)
                .completeOnTimeout(false, 1, MINUTES)
                .join()) {
            throw new FaultRunFailure("a transaction had not ended a minute after the last fault");
        }
        driver.close();
        ClientActor actor = new ClientActor(clients.get(0));
        // The probes share one space.
        Stream.concat(probes.stream().limit(1), jobs.stream())
                .forEach(job -> job.workload
                        .finish(actor.client.space(job.space), actor)
                        .join());
    }

    @Override
    public void close() {
        var unused = driver.stop();
        clients.stream().map(Tactus::closeAsync).toList().forEach(CompletableFuture::join);
        clients.clear();
        recorder.close();
    }

    private void connect(String... nodes) {
        clients.add(Tactus.builder(nodes).record(recorder).connect());
    }

    private Job setUp(String name, CheckedWorkload workload, Algorithm algorithm) {
        String suffix = algorithm.name().replace("ALGORITHM_", ".").toLowerCase(Locale.ROOT);
        CreateSpaceRequest.Builder space = CreateSpaceRequest.newBuilder()
                .setName(name + suffix)
                .setAlgorithm(algorithm)
                .setSegments(2);
        // Short, so that versions are cleaned up while faults strike.
        space.getRetentionBuilder().getAgeBuilder().setSeconds(10);
        workload.setUp(clients.get(0).createSpace(space.build()), new ClientActor(clients.get(0)))
                .join();
        return new Job(name, workload, space.getName());
    }

    /** Overwrites one key that nobody else uses, so that each success is a commit in the log. */
    private static CheckedWorkload probe(String key) {
        return (space, actor) -> actor.update(space, tx -> tx.get(key).thenRun(() -> tx.put(key, actor.unique())));
    }

    /** Returns whether a probe committed. */
    private boolean runOnce(int actor) {
        if (actor % ACTORS_PER_CLIENT == 0) {
            return actors.get(actor).run(probes.get(actor / ACTORS_PER_CLIENT));
        }
        if (!resting) {
            actors.get(actor).run(nextJob(actor));
        }
        return false;
    }

    /** Unless some spaces are favoured, all actors take the same job, so that they contend although they are few. */
    private Job nextJob(int actor) {
        long beat = Math.floorDiv(System.nanoTime(), PACE.toNanos());
        long since = favouredNanos;
        List<Job> idle = jobs.stream().filter(job -> !job.succeededSince(since)).toList();
        int place = Math.floorMod(beat + actor, actors.size());
        return place < idle.size() ? idle.get(place) : jobs.get(Math.floorMod(beat, jobs.size()));
    }

    private final class ClientActor implements Actor {
        private final Random random = new Random(seeds.nextLong());

        private final Tactus client;

        ClientActor(Tactus client) {
            this.client = client;
        }

        @Override
        public Tactus client() {
            return client;
        }

        @Override
        public HistoryRecorder recorder() {
            return recorder;
        }

        /** Returns whether the transaction succeeded. */
        boolean run(Job job) {
            long began = System.nanoTime();
            try {
                job.workload.next(client.space(job.space), this).join();
                job.succeeded.accumulateAndGet(began, (old, next) -> next - old > 0 ? next : old);
                return true;
            } catch (RuntimeException thrown) {
                Throwable failure = CheckedWorkload.cause(thrown);
                if (!CheckedWorkload.isOwnFailure(failure) && !CheckedWorkload.isTimeout(failure)) {
                    violation("a transaction in " + job.space + " failed with " + failure);
                }
                return false;
            }
        }

        @Override
        public RandomGenerator random() {
            return random;
        }

        @Override
        public CompletableFuture<Boolean> callService(Function<Tactus, CompletableFuture<Boolean>> work) {
            return work.apply(clients.get(random.nextInt(clients.size())));
        }

        @Override
        public long unique() {
            return unique.incrementAndGet();
        }

        @Override
        public CompletableFuture<Boolean> think() {
            return random.nextBoolean()
                    ? CompletableFuture.completedFuture(true)
                    : new CompletableFuture<Boolean>().completeOnTimeout(true, random.nextInt(5), MILLISECONDS);
        }

        @Override
        public Options options() {
            return Options.within(TIMEOUT).priority(random.nextInt(5) == 0 ? 1 : 0);
        }

        @Override
        public void violation(String description) {
            if (violations.size() < VIOLATIONS) {
                violations.add(description);
            }
        }
    }
}
