package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.step.Query;
import dev.tactus.v1.StepResult;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The read-only transaction behind a cursor. It stays open between pages, and has no function to run again. */
public final class PagedSnapshot {
    private final Attempt attempt;
    private final AtomicBoolean closed = new AtomicBoolean();
    private final AtomicBoolean reading = new AtomicBoolean();

    public PagedSnapshot(ClientLane lane, String space, RunOptions options) {
        attempt = new Execution(lane, space, options, Execution.Kind.CURSOR).beginAttempt();
        attempt.enforceDeadline();
    }

    /** Waits for a page. Its decoder must call {@link #onPageRead}. */
    public <T> T read(Query<T> page) {
        return page.decoder().apply(attempt.root.await(send(page)));
    }

    public <T> CompletableFuture<T> readAsync(Query<T> page) {
        return Futures.handOver(attempt.root.lane.environment, send(page), page.decoder());
    }

    /** Lets the next page be read. */
    public void onPageRead() {
        reading.set(false);
    }

    /** Null until a page has been read. */
    public @Nullable Instant time() {
        return attempt.snapshotTime();
    }

    @SuppressWarnings("FutureReturnValueIgnored")
    public void close() {
        if (closed.getAndSet(true)) {
            return;
        }
        if (reading.get() || time() == null) {
            attempt.cancel();
        } else {
            attempt.root.afterFunction(false);
            attempt.root.commit();
        }
        attempt.execution.flushHistory();
    }

    private CompletableFuture<List<StepResult>> send(Query<?> page) {
        if (closed.get()) {
            throw new IllegalStateException("the cursor is closed");
        }
        RuntimeException failure = attempt.failure();
        if (failure != null) {
            return CompletableFuture.failedFuture(failure);
        }
        if (reading.getAndSet(true)) {
            throw new IllegalStateException("a cursor reads one page at a time");
        }
        return attempt.root.read(page.steps());
    }
}
