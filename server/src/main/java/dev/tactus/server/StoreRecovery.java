package dev.tactus.server;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.server.loop.Fuse;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.SegmentStatus;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Replaces a damaged store with an empty one, once each of its segments is ready on another node. The store cannot
 * be trusted to say which those are, so the leader is asked. The node's other roles run meanwhile, since there may be
 * no leader without them.
 */
final class StoreRecovery implements AutoCloseable {
    private static final Duration PAUSE = Duration.ofMillis(250);
    private static final int ROUNDS_PER_COMPLAINT = 40;
    private static final Logger LOG = LoggerFactory.getLogger(StoreRecovery.class);

    /** Starts the participant on the empty store. */
    interface Restart {
        void run() throws IOException;
    }

    private final String self;
    private final StoreDirectory store;
    private final Supplier<CompletableFuture<Optional<GetStatusResponse>>> status;
    private final CompletableFuture<Void> possible = new CompletableFuture<>();
    private final Thread thread;

    StoreRecovery(
            String self,
            StoreDirectory store,
            Supplier<CompletableFuture<Optional<GetStatusResponse>>> status,
            Restart restart,
            Fuse fuse) {
        this.self = self;
        this.store = store;
        this.status = status;
        this.thread = new Thread(() -> fuse.guard(() -> recover(restart)), "tactus-store-recovery");
    }

    /** What it returns completes once every segment is known to have another replica, ready or not. */
    CompletionStage<Void> start() {
        thread.start();
        return possible;
    }

    @Override
    public void close() {
        thread.interrupt();
        Uninterruptibles.joinUninterruptibly(thread);
    }

    private void recover(Restart restart) {
        try {
            String damaged = "the version store in " + store.path() + " is damaged (" + store.damage() + ")";
            awaitOtherReplicas(damaged);
            LOG.warn("Recovering from other replicas: {}. What is left of it is in {}", damaged, store.setAside());
            restart.run();
        } catch (IOException | ExecutionException failed) {
            throw new FatalException("cannot replace the damaged version store in " + store.path() + ": " + failed);
        } catch (InterruptedException closed) {
            Thread.currentThread().interrupt();
        }
    }

    private void awaitOtherReplicas(String damaged) throws InterruptedException, ExecutionException {
        for (long round = 0; ; round++) {
            Optional<GetStatusResponse> answer = status.get().get();
            if (answer.isPresent()) {
                List<SegmentStatus> unready = answer.get().getSegmentsList().stream()
                        .filter(segment -> segment.getReplicasList().contains(self))
                        .filter(segment ->
                                segment.getReadyReplicasList().stream().allMatch(self::equals))
                        .toList();
                for (SegmentStatus segment : unready) {
                    if (segment.getReplicasCount() == 1) {
                        throw new FatalException(damaged + ", and holds the only replica of " + name(segment)
                                + "; restore the data directory from a backup, or see docs/recovery.md");
                    }
                }
                possible.complete(null);
                if (unready.isEmpty()) {
                    return;
                }
                if (round % ROUNDS_PER_COMPLAINT == 0) {
                    LOG.warn("Waiting for another replica of {} to be ready: {}", name(unready.get(0)), damaged);
                }
            }
            Thread.sleep(PAUSE.toMillis());
        }
    }

    private static String name(SegmentStatus segment) {
        return "segment " + segment.getIndex() + " of space " + segment.getSpace();
    }
}
