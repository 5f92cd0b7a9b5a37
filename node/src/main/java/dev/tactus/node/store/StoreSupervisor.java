package dev.tactus.node.store;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.multicast.link.Host;
import dev.tactus.node.loop.FailStop;
import dev.tactus.node.loop.WorkerThread;
import dev.tactus.participant.Participant;
import dev.tactus.participant.store.StoreResources;
import dev.tactus.v1.GetStatusResponse;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a node's participant, and repairs its store if that has a fault. During a repair the participant appears to be
 * down. The node's other roles keep running, since the repair needs a leader, whose election may need this node.
 */
public final class StoreSupervisor implements AutoCloseable {
    /** The participant's version cache gets the maximum heap divided by this. */
    private static final int HEAP_PER_CACHE = 4;

    private static final Duration POLL_INTERVAL = Duration.ofMillis(250);
    private static final int POLLS_PER_WARNING = 40;
    private static final Logger LOG = LoggerFactory.getLogger(StoreSupervisor.class);

    /** Fetches the cluster's status from the leader. The result is empty if there is no leader. */
    public interface StatusSource extends Supplier<CompletableFuture<Optional<GetStatusResponse>>> {}

    private final StoreFiles files;
    private final FailStop failStop;
    private final WorkerThread flusher;
    private final WorkerThread worker;
    private final WorkerThread reader;
    private final CompletableFuture<Void> accepted = new CompletableFuture<>();

    /** Only a running participant finds a new fault, so at most one is ever waiting. */
    private final BlockingQueue<StoreFault> faults = new ArrayBlockingQueue<>(1);

    private @Nullable Host host;

    /** Null while the store has a fault. */
    private volatile @Nullable Participant participant;

    private volatile String problem = "the version store is being opened";

    /** Close it after the participant's loop. */
    public StoreSupervisor(Path directory, FailStop failStop) {
        this.files = new StoreFiles(directory);
        this.failStop = failStop;
        this.flusher = WorkerThread.background("tactus-flusher", failStop);
        this.worker = WorkerThread.background("tactus-store", failStop);
        this.reader = new WorkerThread("tactus-hard-reader", failStop);
    }

    /** Inspects the store and, unless it has a fault, opens it. Returns what starts the participant on its loop. */
    public Runnable open(Host participantHost) throws IOException {
        host = participantHost;
        Optional<StoreFault> fault = flusher.call(files::inspect);
        if (fault.isEmpty()) {
            try {
                return openParticipant();
            } catch (IOException failed) {
                files.close();
                fault = Optional.of(files.recordedFault().orElseThrow(() -> failed));
            }
        }
        queueRepair(fault.get());
        return () -> {};
    }

    /** Starts the repair thread. Close the result before the participant's loop. */
    public AutoCloseable supervise(StatusSource status) {
        Thread thread = new Thread(() -> failStop.guard(() -> repairFaults(status)), "tactus-store-repair");
        thread.start();
        return () -> {
            thread.interrupt();
            Uninterruptibles.joinUninterruptibly(thread);
        };
    }

    /** Call it on the participant's loop. */
    public void receive(Envelope envelope) {
        Participant running = participant;
        if (running != null) {
            running.receive(envelope);
        }
    }

    /** Completes once a leader has accepted the store, or other replicas exist that can replace it. */
    public CompletionStage<Void> accepted() {
        return accepted;
    }

    /** Why the store is damaged, being rebuilt or unable to serve, for an operator. Any thread may ask. */
    public Optional<String> problem() {
        Participant running = participant;
        return running == null ? Optional.of(problem) : running.problem();
    }

    /** Zero while the store is not open. Any thread may ask. */
    public long estimatedRows() {
        return files.estimatedRows();
    }

    @Override
    public void close() {
        reader.close();
        worker.close();
        flusher.close();
        files.close();
    }

    private Runnable openParticipant() throws IOException {
        long cacheBytes = Runtime.getRuntime().maxMemory() / HEAP_PER_CACHE;
        // RocksDB's threads inherit the flusher's low priority, so that their flushes do not delay hard runs.
        Participant opened = flusher.call(() -> files.open(rows -> new Participant(
                host(), new StoreResources(rows, worker, reader, flusher, cacheBytes), new LeaderVerdictListener())));
        return () -> {
            opened.start();
            participant = opened;
        };
    }

    private void queueRepair(StoreFault fault) {
        problem = fault.kind() == StoreFault.Kind.UNVERIFIED
                ? "the version store waits for a leader to check it against the log, since " + fault.cause()
                : describe(fault);
        participant = null;
        faults.add(fault);
    }

    private void repairFaults(StatusSource status) {
        try {
            while (true) {
                StoreFault fault = faults.take();
                files.close();
                StoreRepair.Action action = awaitRepair(fault, status);
                if (action != StoreRepair.Action.OPEN) {
                    Optional<Path> aside = files.setAside();
                    String source = action == StoreRepair.Action.REBUILD_FROM_LOG ? "the log" : "other replicas";
                    String remains = aside.isPresent() ? ". What is left of it is in " + aside.get() : "";
                    LOG.warn("Recovering from {}: {}{}", source, describe(fault), remains);
                }
                host().loop().execute(openParticipant());
            }
        } catch (IOException | ExecutionException failed) {
            throw new FatalException("cannot repair the version store in " + files.path() + ": " + failed);
        } catch (InterruptedException closed) {
            Thread.currentThread().interrupt();
        }
    }

    private StoreRepair.Action awaitRepair(StoreFault fault, StatusSource status)
            throws InterruptedException, ExecutionException {
        for (long waits = 0; ; Thread.sleep(POLL_INTERVAL.toMillis())) {
            Optional<GetStatusResponse> answer = status.get().get();
            if (answer.isEmpty()) {
                continue;
            }
            StoreRepair repair = StoreRepair.choose(host().self().id(), fault, answer.get());
            if (repair.action() == StoreRepair.Action.REFUSE) {
                throw new FatalException(describe(fault) + ", and holds the only replica of " + repair.segment()
                        + (fault.kind() == StoreFault.Kind.DIVERGED
                                ? "; it may have acknowledged commits that the log has lost, so put the newest log back"
                                : "; the log no longer has what it lacks, so restore the data directory from a backup")
                        + ", or see docs/replicas.md");
            }
            if (repair.action() != StoreRepair.Action.WAIT) {
                return repair.action();
            }
            problem = describe(fault) + ", and no other replica of " + repair.segment() + " is ready to replace it";
            accepted.complete(null);
            if (waits++ % POLLS_PER_WARNING == 0) {
                LOG.warn("Waiting for another replica of {} to be ready: {}", repair.segment(), describe(fault));
            }
        }
    }

    private String describe(StoreFault fault) {
        return "the version store in " + files.path() + " is damaged (" + fault.cause() + ")";
    }

    private Host host() {
        return Objects.requireNonNull(host);
    }

    private final class LeaderVerdictListener implements Participant.Listener {
        @Override
        public void accepted() {
            accepted.complete(null);
        }

        @Override
        public void diverged(String cause) {
            StoreFault fault = StoreFault.diverged(cause);
            LOG.error("This node stops serving its segments, since {}", describe(fault));
            worker.execute(() -> {
                try {
                    files.recordDivergence(cause);
                } catch (IOException failed) {
                    throw new FatalException(describe(fault) + ", and cannot be written either: " + failed);
                }
                queueRepair(fault);
            });
        }
    }
}
