package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.joinUninterruptibly;
import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.tactus.DeadlineException;
import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Tactus;
import dev.tactus.UnavailableException;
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
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * Paced SDK clients that record one history. One client knows every node. Each node also has a client that knows no
 * other, and so goes on asking it when it has been deposed or cut off.
 */
public final class FaultLoad implements AutoCloseable {
    private static final int ACTORS_PER_CLIENT = 2;
    private static final Duration PACE = Duration.ofMillis(200);
    private static final Duration TIMEOUT = Duration.ofSeconds(3);

    private static final int VIOLATIONS = 10;

    /** A workload in its space. */
    private static final class Job {
        private final CheckedWorkload workload;
        private final String space;

        /** When the last transaction that succeeded began. */
        private final AtomicLong succeeded = new AtomicLong(System.nanoTime());

        Job(CheckedWorkload workload, String space) {
            this.workload = workload;
            this.space = space;
        }

        boolean succeededSince(long nanos) {
            return succeeded.get() - nanos > 0;
        }
    }

    private final HistoryRecorder recorder;
    private final List<Tactus> clients = new ArrayList<>();
    private final List<Job> jobs = new ArrayList<>();
    private final List<Job> probes = new ArrayList<>();
    private final List<Thread> threads = new CopyOnWriteArrayList<>();
    private final List<String> violations = new CopyOnWriteArrayList<>();
    private final AtomicLong unique = new AtomicLong();
    private final CommitGaps gaps = new CommitGaps(System::nanoTime);
    private final Random seeds;
    private final List<String> addresses;

    /** The spaces in which nothing has succeeded since this time are served first. */
    private volatile long favouredNanos = System.nanoTime();

    private volatile boolean resting;
    private volatile boolean stopping;

    public FaultLoad(List<String> addresses, Path history, long seed) throws IOException {
        recorder = new HistoryRecorder(history).declareEmpty();
        seeds = new Random(seed);
        this.addresses = List.copyOf(addresses);
        clients.add(Tactus.builder(addresses.toArray(String[]::new))
                .record(recorder)
                .connect());
        addresses.forEach(
                address -> clients.add(Tactus.builder(address).record(recorder).connect()));
    }

    /** Gives each workload a space under each of its algorithms, and sets the actors going. */
    public void start() {
        for (Algorithm algorithm : Algorithm.values()) {
            CheckedWorkload.all().stream()
                    .filter(workload -> workload.algorithms().contains(algorithm))
                    .forEach(workload -> jobs.add(setUp(workload, algorithm)));
        }
        for (Tactus client : clients) {
            Job pulse = new Job(new ProbeWorkload("pulse/" + probes.size()), "default");
            probes.add(pulse);
            spawn(client, () -> Optional.of(pulse));
            for (int n = 0; n < ACTORS_PER_CLIENT; n++) {
                int actor = threads.size();
                spawn(client, () -> nextJob(actor));
            }
        }
    }

    /** While the actors rest, only the pulses are at work. */
    void rest(boolean rest) {
        resting = rest;
    }

    /** Spreads the actors over the spaces until each has had a success after this time, so that none waits its turn. */
    void favourIdleSince(long nanos) {
        favouredNanos = nanos;
    }

    int spaces() {
        return jobs.size();
    }

    CommitGaps gaps() {
        return gaps;
    }

    public List<String> violations() {
        return List.copyOf(violations);
    }

    /** Whether any client has committed a write that it began after this time. */
    public boolean committedSince(long nanos) {
        return probes.stream().anyMatch(pulse -> pulse.succeededSince(nanos));
    }

    /** The same, for the client that knows only the node at this address. */
    boolean committedSince(long nanos, String address) {
        return probes.get(1 + addresses.indexOf(address)).succeededSince(nanos);
    }

    /** The clients' pulses and the spaces in which nothing begun after this time has succeeded. */
    public List<String> idleSince(long nanos) {
        return Stream.concat(probes.stream(), jobs.stream())
                .filter(job -> !job.succeededSince(nanos))
                .map(job -> job.workload.name() + " in " + job.space)
                .toList();
    }

    /** Lets the actors end, and then reads everything, so that the history shows any write that was lost. */
    public void finish() {
        stopping = true;
        for (Thread thread : threads) {
            joinUninterruptibly(thread, Duration.ofMinutes(1));
            if (thread.isAlive()) {
                throw new FaultRunFailure("a transaction had not ended a minute after the last fault");
            }
        }
        Player player = new Player(clients.get(0));
        // The pulses share one space.
        Stream.concat(probes.stream().limit(1), jobs.stream())
                .forEach(job -> job.workload
                        .finish(player.client.space(job.space), player)
                        .join());
    }

    @Override
    public void close() {
        stopping = true;
        clients.stream().map(Tactus::closeAsync).toList().forEach(CompletableFuture::join);
        clients.clear();
        recorder.close();
    }

    private Job setUp(CheckedWorkload workload, Algorithm algorithm) {
        String suffix = algorithm.name().replace("ALGORITHM_", ".").toLowerCase(Locale.ROOT);
        CreateSpaceRequest.Builder space = CreateSpaceRequest.newBuilder()
                .setName(workload.name() + suffix)
                .setAlgorithm(algorithm)
                .setSegments(2);
        // Short, so that versions are cleaned up while faults strike.
        space.getRetentionBuilder().getAgeBuilder().setSeconds(10);
        workload.setUp(clients.get(0).createSpace(space.build()), new Player(clients.get(0)))
                .join();
        return new Job(workload, space.getName());
    }

    /** Unless some spaces are favoured, all actors take the same job, so that few of them still contend. */
    private Optional<Job> nextJob(int actor) {
        if (resting) {
            return Optional.empty();
        }
        long beat = Math.floorDiv(System.nanoTime(), PACE.toNanos());
        long since = favouredNanos;
        List<Job> idle = jobs.stream().filter(job -> !job.succeededSince(since)).toList();
        int place = Math.floorMod(beat + actor, threads.size());
        return Optional.of(place < idle.size() ? idle.get(place) : jobs.get(Math.floorMod(beat, jobs.size())));
    }

    private void spawn(Tactus client, Supplier<Optional<Job>> choice) {
        Player player = new Player(client);
        Thread thread = new Thread(
                () -> {
                    while (!stopping) {
                        choice.get().ifPresent(job -> player.play(job));
                        // On a common beat, so that the actors' transactions overlap.
                        sleepUninterruptibly(PACE.minusNanos(Math.floorMod(System.nanoTime(), PACE.toNanos())));
                    }
                },
                "tactus-actor");
        thread.setDaemon(true);
        threads.add(thread);
        thread.start();
    }

    private final class Player implements Actor {
        private final Random random = new Random(seeds.nextLong());

        private final Tactus client;

        Player(Tactus client) {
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

        void play(Job job) {
            long began = System.nanoTime();
            try {
                job.workload.next(client.space(job.space), this).join();
                job.succeeded.accumulateAndGet(began, (old, next) -> next - old > 0 ? next : old);
                if (job.workload instanceof ProbeWorkload) {
                    gaps.commit();
                }
            } catch (RuntimeException thrown) {
                Throwable failure = CheckedWorkload.cause(thrown);
                boolean allowed = CheckedWorkload.isOwnFailure(failure)
                        || failure instanceof DeadlineException
                        || failure instanceof UnavailableException;
                if (!allowed) {
                    violation("a transaction in " + job.space + " failed with " + failure);
                }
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
        public CompletableFuture<?> think() {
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
