package dev.tactus.cli.admin;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.HistoryRecorder;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.Transaction;
import dev.tactus.history.HistoryChecker;
import dev.tactus.history.HistoryReport;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;

/** Two paced clients for each algorithm, which move money, audit it and count their commits. Any error ends a client. */
final class RecordedLoad implements AutoCloseable {
    private static final List<Algorithm> ALGORITHMS = List.of(
            Algorithm.ALGORITHM_OPTIMISTIC,
            Algorithm.ALGORITHM_LOCKING,
            Algorithm.ALGORITHM_TIMESTAMP,
            Algorithm.ALGORITHM_INTERVAL);
    private static final int ACCOUNTS = 12;
    /** The low bits of each stored number make it unique, so that the checker can tell which write a read saw. */
    private static final int SERIAL_BITS = 24;

    private static final Duration PACE = Duration.ofMillis(100);
    private static final Options PATIENT = Options.within(Duration.ofMinutes(1));

    private final Path history;
    private final HistoryRecorder recorder;
    private final Tactus tactus;
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final List<Client> clients = new ArrayList<>();
    private final AtomicLong serials = new AtomicLong();
    private volatile boolean stopping;

    RecordedLoad(Path history, String... addresses) throws IOException {
        this.history = history;
        recorder = new HistoryRecorder(history).declareEmpty();
        tactus = Tactus.builder(addresses).record(recorder).connect();
        for (Algorithm algorithm : ALGORITHMS) {
            Space space = tactus.createSpace(CreateSpaceRequest.newBuilder()
                    .setName(algorithm.name())
                    .setAlgorithm(algorithm)
                    .setSegments(4)
                    .build());
            clients.add(new Client(space, 0));
            clients.add(new Client(space, 1));
        }
        clients.forEach(client -> client.run = CompletableFuture.runAsync(client::work, threads));
    }

    /** Waits until every client has committed a transaction that it began after now, or throws its error. */
    void awaitProgress() {
        List<Long> before = clients.stream().map(client -> client.commits.get()).toList();
        for (int i = 0; i < clients.size(); i++) {
            Client client = clients.get(i);
            while (client.commits.get() < before.get(i) + 2) {
                client.run.getNow(null);
                sleepUninterruptibly(Duration.ofMillis(20));
            }
        }
    }

    /** Stops the clients, compares what is stored with what they were told, and checks the history. */
    void verify() {
        stopping = true;
        clients.forEach(client -> client.run.join());
        for (Client client : clients) {
            assertThat(client.space.get(PATIENT, client.count).map(stored -> stored >> SERIAL_BITS))
                    .contains(client.commits.get());
            client.audit();
        }
        close();
        HistoryReport report = HistoryChecker.check(history);
        assertThat(report.correct()).as(report.describe()).isTrue();
        assertThat(report.undecided()).as(report.describe()).isZero();
    }

    @Override
    public void close() {
        stopping = true;
        if (!threads.isShutdown()) {
            threads.shutdownNow();
            tactus.close();
            recorder.close();
        }
    }

    private final class Client {
        private final Space space;
        private final int number;
        private final Key<Long> count;
        private final AtomicLong commits = new AtomicLong();
        private CompletableFuture<Void> run = new CompletableFuture<>();

        Client(Space space, int number) {
            this.space = space;
            this.number = number;
            count = Key.number("count/" + number);
        }

        void work() {
            while (!stopping) {
                long turn = commits.get();
                Key<Long> from = Key.number("account/" + (turn + number) % ACCOUNTS);
                Key<Long> to = Key.number("account/" + (turn * 5 + 1) % ACCOUNTS);
                space.update(PATIENT, tx -> {
                    add(tx, count, 1);
                    add(tx, from, -turn);
                    add(tx, to, turn);
                    // Fills the log, so that it is purged and new replicas have to copy.
                    tx.put("note/" + number, serials.incrementAndGet() + "x".repeat(500));
                });
                commits.incrementAndGet();
                if (turn % 3 == 0) {
                    audit();
                }
                sleepUninterruptibly(PACE);
            }
        }

        private void add(Transaction tx, Key<Long> key, long delta) {
            long sum = (tx.get(key).orElse(0L) >> SERIAL_BITS) + delta;
            tx.put(key, (sum << SERIAL_BITS) + serials.incrementAndGet());
        }

        void audit() {
            long total = space.read(
                    PATIENT,
                    tx -> tx.scan(Scan.prefix("account/")).entries().stream()
                            .mapToLong(entry -> entry.value().asNumber() >> SERIAL_BITS)
                            .sum());
            assertThat(total).as("the total in %s", space.name()).isZero();
        }
    }
}
