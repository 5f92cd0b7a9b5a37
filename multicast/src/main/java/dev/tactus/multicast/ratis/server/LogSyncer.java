package dev.tactus.multicast.ratis.server;

import dev.tactus.internal.v1.RaftWatermark;
import dev.tactus.multicast.ratis.storage.CorruptionException;
import dev.tactus.multicast.ratis.storage.FileOps;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import dev.tactus.multicast.ratis.storage.LogFile;
import dev.tactus.multicast.ratis.storage.WatermarkFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.apache.ratis.statemachine.StateMachine;
import org.apache.ratis.util.function.CheckedRunnable;
import org.jspecify.annotations.Nullable;

/**
 * Syncs the watermark and the log's directory, which Ratis does not, before Ratis counts an entry as stored.
 *
 * <p>Ratis asks its state machine to flush, syncs the log file meanwhile, and then waits for both. So the watermark
 * costs no second wait, but a power cut may keep either sync without the other. The watermark therefore first records
 * how far the log is <em>being</em> synced. When both syncs are done, and before anything is acknowledged, an unsynced
 * write records how far it <em>has been</em>.
 */
public final class LogSyncer implements StateMachine.DataApi, AutoCloseable {
    private final Path current;
    private final WatermarkFile watermark;
    private final LocalRaft raft;
    private final LogLifecycle lifecycle;

    /** Unlike a worker of the {@link LogLifecycle}, this must outlast Ratis. */
    private final ExecutorService thread;

    /** The last entry that each truncation keeps, until Ratis has carried it out. Writes queued earlier run first. */
    private final Queue<Long> truncations = new ConcurrentLinkedQueue<>();

    /** The open log file as of the last sync of the directory. */
    private volatile @Nullable Path syncedOpenFile;

    public LogSyncer(LogDirectory directory, LocalRaft raft, LogLifecycle lifecycle) {
        this.current = LogFile.directory(directory.group());
        this.watermark = directory.watermark();
        this.raft = raft;
        this.lifecycle = lifecycle;
        thread = Executors.newSingleThreadExecutor(lifecycle.factory("sync"));
    }

    /** The last entry that may be acknowledged. */
    public long synced() {
        return watermark.current().getSyncedIndex();
    }

    /** Makes Ratis's latest term and vote durable. It saves them by renaming a file, and syncs no directory. */
    public void syncVote() throws IOException {
        if (recorded(raft.savedVote())) {
            return;
        }
        synchronized (watermark) {
            RaftStorageMetadata saved = raft.savedVote();
            if (!recorded(saved)) {
                FileOps.sync(current);
                watermark.sync(mark -> mark.setTerm(saved.getTerm())
                        .setVote(saved.getVotedFor().toString()));
            }
        }
    }

    private boolean recorded(RaftStorageMetadata saved) {
        RaftWatermark mark = watermark.current();
        return mark.getTerm() == saved.getTerm()
                && mark.getVote().equals(saved.getVotedFor().toString());
    }

    /** Runs on Ratis's writing thread, which must take none of the log's locks. */
    @Override
    public CompletableFuture<Void> flush(long index) {
        try {
            // No entry reaches the disk before its term, so LogInspection can tell whether the watermark is current.
            syncVote();
        } catch (IOException e) {
            return failed(e);
        }
        Future<?> syncing = thread.submit(() -> {
            watermark.sync(mark -> mark.setSyncingIndex(Math.max(mark.getSyncingIndex(), kept(index))));
            syncNewFile();
            return true;
        });
        return new AfterWrite(() -> {
            syncing.get();
            watermark.write(mark -> mark.setSyncedIndex(Math.max(mark.getSyncedIndex(), kept(index))));
        });
    }

    /** Lowers the watermark before any entry goes, and syncs their removal before any takes their place. */
    @Override
    public CompletableFuture<Void> truncate(long firstRemoved) {
        truncations.add(firstRemoved - 1);
        try {
            // A crash in a truncation leaves a bad tail, which counts as damage if the watermark's term is old.
            syncVote();
            watermark.sync(mark ->
                    mark.setSyncedIndex(kept(mark.getSyncedIndex())).setSyncingIndex(kept(mark.getSyncingIndex())));
        } catch (IOException e) {
            return failed(e);
        }
        return new AfterWrite(() -> {
            List<LogFile> files = LogFile.list(current);
            if (!files.isEmpty()) {
                FileOps.sync(files.get(files.size() - 1).path());
            }
            FileOps.sync(current);
            syncedOpenFile = null;
            truncations.remove();
        });
    }

    private long kept(long index) {
        long kept = index;
        for (long end : truncations) {
            kept = Math.min(kept, end);
        }
        return kept;
    }

    /** Ratis renames the open file before it begins another, so there is a new one only if the old name is gone. */
    private void syncNewFile() throws IOException {
        Path known = syncedOpenFile;
        if (known == null || !Files.exists(known)) {
            syncedOpenFile = LogFile.list(current).stream()
                    .filter(file -> !file.closed())
                    .map(LogFile::path)
                    .reduce((earlier, later) -> later)
                    .orElseThrow(() -> new CorruptionException(current, "has lost its open segment"));
            FileOps.sync(current);
        }
    }

    private CompletableFuture<Void> failed(IOException cause) {
        lifecycle.fail("cannot write to disk", cause);
        return CompletableFuture.failedFuture(cause);
    }

    @Override
    public void close() throws IOException {
        thread.shutdown();
        // An election that began while the node was stopping has saved a term, and was refused before it synced that.
        if (raft.hasStarted()) {
            syncVote();
        }
    }

    /**
     * Runs a step when Ratis calls {@link #get}, which it does on its writing thread after its own write. If a release
     * of Ratis did not, {@link #synced} would stand still and no follower would acknowledge anything.
     */
    private final class AfterWrite extends CompletableFuture<Void> {
        private final CheckedRunnable<Exception> step;

        AfterWrite(CheckedRunnable<Exception> step) {
            this.step = step;
        }

        @Override
        public Void get() throws InterruptedException, ExecutionException {
            try {
                step.run();
                complete(null);
            } catch (InterruptedException e) {
                throw e;
            } catch (Exception e) {
                lifecycle.fail("cannot write to disk", e);
                completeExceptionally(new IOException(e));
            }
            return super.get();
        }
    }
}
