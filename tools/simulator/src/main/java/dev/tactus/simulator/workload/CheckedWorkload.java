package dev.tactus.simulator.workload;

import com.google.common.collect.ImmutableMap;
import dev.tactus.AbortedException;
import dev.tactus.BoundFailedException;
import dev.tactus.CheckFailedException;
import dev.tactus.DeadlineException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.UnavailableException;
import dev.tactus.v1.Algorithm;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;

/**
 * A workload whose history can be checked, in a space of its own. Every value that it writes is unique, and it reads a
 * key before it overwrites it, so the order of versions can be inferred from what clients saw.
 */
public interface CheckedWorkload {
    /** A new one of each kind, in a fixed order, by the name of its space. */
    static Map<String, CheckedWorkload> all() {
        return ImmutableMap.<String, CheckedWorkload>builder()
                .put("bank", new BankWorkload())
                .put("list-append", new ListAppendWorkload())
                .put("trees", new NestingWorkload())
                .put("scans", new PhantomWorkload())
                .put("claims", new SingleRequestWorkload())
                .put("stock", new CounterWorkload())
                .put("jobs", new QueueWorkload())
                .put("services", new RemoteChildWorkload())
                .put("plant", new HardTaskWorkload())
                .put("reports", new SnapshotAuditWorkload())
                .put("hierarchy", new HierarchyWorkload())
                .put("write-skew", new WriteSkewWorkload())
                .put("twins", new ReadSkewWorkload())
                .buildOrThrow();
    }

    /** Whether a transaction ended by its own abort, check or bound, or {@link ExpectedFailure}, as the workloads expect. */
    static boolean isOwnFailure(Throwable failure) {
        Throwable cause = cause(failure);
        return cause instanceof ExpectedFailure
                || cause instanceof AbortedException
                || cause instanceof CheckFailedException
                || cause instanceof BoundFailedException;
    }

    /** Whether a transaction ran out of time, as any may during a fault. */
    static boolean isTimeout(Throwable failure) {
        return cause(failure) instanceof DeadlineException || cause(failure) instanceof UnavailableException;
    }

    /** What a future failed with, without its wrapper. */
    static Throwable cause(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }

    /** Starts an action for each item, and completes when all have. */
    static <T> CompletableFuture<Void> inParallel(List<T> items, Function<T, CompletableFuture<?>> action) {
        return CompletableFuture.allOf(items.stream().map(action).toArray(CompletableFuture[]::new));
    }

    /** The algorithms that its space may have. */
    default List<Algorithm> algorithms() {
        return List.of(
                Algorithm.ALGORITHM_OPTIMISTIC,
                Algorithm.ALGORITHM_LOCKING,
                Algorithm.ALGORITHM_TIMESTAMP,
                Algorithm.ALGORITHM_INTERVAL);
    }

    /** Runs once, before any other transaction. */
    default CompletableFuture<?> setUp(Space space, Actor actor) {
        return CompletableFuture.completedFuture(true);
    }

    /** Runs one transaction. */
    CompletableFuture<?> next(Space space, Actor actor);

    /** Runs once the faults are over and all other transactions have ended. It reads everything, to show any lost write. */
    default CompletableFuture<?> finish(Space space, Actor actor) {
        return space.readAsync(Options.within(Duration.ofMinutes(1)), tx -> tx.forEach(Scan.all(), entry -> {}));
    }
}
