package dev.tactus.multicast.ratis.server;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.storage.BatchEntries;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;

/** Reads committed batches, and saves snapshots and purges behind them, each on its own thread. */
public final class CommittedLog {
    private static final int MAX_WAITING_READS = 1 << 16;

    private static final int PURGE_STEPS = 128;
    private static final int REST_PER_PURGE_TIME = 8;
    private static final long LONGEST_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
    private static final long RECHECK_MILLIS = 100;

    private final LocalRaft raft;
    private final Loop loop;
    private final LogLifecycle lifecycle;
    private final Executor readers;
    private final Executor compactor;
    /** Only the latest compaction that has not begun is worth doing. */
    private final AtomicReference<@Nullable Compaction> waiting = new AtomicReference<>();

    /** The latest position asked to be compacted, whether or not that is done. Only the loop writes it. */
    private volatile long compacted;

    private record Compaction(long position, OrderedLog.Snapshot snapshot) {}

    public CommittedLog(LocalRaft raft, Loop loop, LogLifecycle lifecycle) {
        this.raft = raft;
        this.loop = loop;
        this.lifecycle = lifecycle;
        readers = lifecycle.worker("read", MAX_WAITING_READS);
        compactor = lifecycle.worker("compact", 1);
    }

    /** Reads no further than the reported position: past it, entries may be uncommitted. */
    public void read(long after, long reported, int maxBytes, Consumer<OrderedLog.Page> reader) {
        if (after >= reported) {
            throw new IllegalArgumentException("no batch after position " + after + " has been reported");
        }
        readers.execute(() -> lifecycle.attempt("cannot read the batches after position " + after, () -> {
            OrderedLog.Page page = page(after, reported, maxBytes);
            loop.execute(() -> {
                if (!lifecycle.stopped()) {
                    reader.accept(page);
                }
            });
        }));
    }

    private OrderedLog.Page page(long after, long reported, int maxBytes) throws IOException {
        if (after < floor()) {
            return new OrderedLog.Page.Purged(floor());
        }
        List<OrderedLog.Entry> entries = new ArrayList<>();
        long bytes = 0;
        for (long position = after + 1; position <= reported && (entries.isEmpty() || bytes < maxBytes); position++) {
            LogEntryProto entry = raft.entry(position);
            if (entry == null) {
                return new OrderedLog.Page.Purged(floor());
            }
            Batch batch = BatchEntries.batch(entry);
            if (batch != null) {
                entries.add(new OrderedLog.Entry(position, batch));
                bytes += BatchEntries.data(entry).size();
            }
        }
        return new OrderedLog.Page.Entries(List.copyOf(entries));
    }

    /** Batches up to this position count as purged, though Ratis deletes only whole files and may still have some. */
    private long floor() {
        return Math.max(compacted, raft.snapshotIndex());
    }

    public void compact(long position, OrderedLog.Snapshot snapshot) {
        if (position > floor()) {
            compacted = position;
            if (waiting.getAndSet(new Compaction(position, snapshot)) == null) {
                compactor.execute(() -> save(Objects.requireNonNull(waiting.getAndSet(null))));
            }
        }
    }

    /**
     * Purges in small steps. Ratis deletes files on the thread that appends, and all coordinators purge at the same
     * moment, so one large purge would stop every commit for a tenth of a second.
     */
    private void purge(long position) {
        long reached = Math.min(position, Math.max(0, raft.log().getStartIndex()));
        long step = 1 + (position - reached) / PURGE_STEPS;
        do {
            reached = Math.min(position, reached + step);
            long start = System.nanoTime();
            awaitPurge(reached);
            LockSupport.parkNanos(Math.min(LONGEST_REST_NANOS, REST_PER_PURGE_TIME * (System.nanoTime() - start)));
        } while (reached < position && !lifecycle.stopped());
    }

    private void awaitPurge(long position) {
        CompletableFuture<Long> purged = raft.log().purge(position);
        while (!lifecycle.stopped()) {
            try {
                purged.get(RECHECK_MILLIS, TimeUnit.MILLISECONDS);
                return;
            } catch (TimeoutException slow) {
                // A log that has failed or closed may never answer.
            } catch (ExecutionException | InterruptedException e) {
                lifecycle.fail("cannot purge up to position " + position, e);
            }
        }
    }

    private void save(Compaction compaction) {
        long position = compaction.position();
        // Null if the leader's snapshot has overtaken this one.
        TermIndex end = raft.log().getTermIndex(position);
        lifecycle.attempt("cannot save the snapshot at position " + position, () -> {
            if (end != null && raft.snapshots.save(end, compaction.snapshot())) {
                purge(position);
            }
        });
    }
}
