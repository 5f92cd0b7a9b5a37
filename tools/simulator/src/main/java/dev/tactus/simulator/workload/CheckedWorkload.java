package dev.tactus.simulator.workload;

import dev.tactus.AbortedException;
import dev.tactus.BoundFailedException;
import dev.tactus.CheckFailedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.v1.Algorithm;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * A kind of work in a space of its own. Every value that it writes is unique, and it reads a key before
 * it overwrites it, so the order of versions can be told from what clients saw.
 */
public interface CheckedWorkload {
    /** One of each kind. */
    static List<CheckedWorkload> all() {
        return List.of(
                new BankWorkload(),
                new ListAppendWorkload(),
                new NestingWorkload(),
                new PhantomWorkload(),
                new SingleRequestWorkload(),
                new CounterWorkload(),
                new QueueWorkload(),
                new RemoteChildWorkload(),
                new HardTaskWorkload(),
                new SnapshotAuditWorkload(),
                new HierarchyWorkload(),
                new WriteSkewWorkload(),
                new ReadSkewWorkload());
    }

    /** Whether a transaction ended by its own abort, check or bound, or {@link ExpectedFailure}, as the workloads expect. */
    static boolean isOwnFailure(Throwable failure) {
        Throwable cause = cause(failure);
        return cause instanceof ExpectedFailure
                || cause instanceof AbortedException
                || cause instanceof CheckFailedException
                || cause instanceof BoundFailedException;
    }

    /** What a future failed with, without its wrapper. */
    static Throwable cause(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }

    /** Also a valid name for a space. */
    String name();

    /** Those that its space may have. */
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
        return space.readAsync(
                Options.within(Duration.ofMinutes(1)),
                tx -> tx.forEach(Scan.all(), entry -> {}).thenApply(done -> true));
    }
}
