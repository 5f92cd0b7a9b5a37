package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Runs children, and lets the parent continue when one fails by its own abort, check or bound. */
final class ChildTransactions {
    private ChildTransactions() {}

    /** Forks some children, and waits for them all. */
    static CompletableFuture<Boolean> all(
            AsyncTransaction tx, Actor actor, int count, Function<AsyncTransaction, CompletableFuture<Boolean>> body) {
        List<CompletableFuture<Boolean>> forks = new ArrayList<>();
        return actor.repeat(count, () -> CompletableFuture.completedFuture(forks.add(tolerate(tx.fork(body)))))
                .thenCompose(forked -> CompletableFuture.allOf(forks.toArray(CompletableFuture[]::new)))
                .thenApply(joined -> true);
    }

    /** Runs a child that aborts itself once it has done its work. */
    static CompletableFuture<Boolean> rolledBack(
            AsyncTransaction tx, String why, Function<AsyncTransaction, CompletableFuture<Boolean>> body) {
        return tolerate(tx.child(child -> body.apply(child).thenApply(done -> {
            throw child.abort(why);
        })));
    }

    static CompletableFuture<Boolean> tolerate(CompletableFuture<Boolean> child) {
        return child.exceptionallyCompose(failure -> CheckedWorkload.isOwnFailure(failure)
                ? CompletableFuture.completedFuture(false)
                : CompletableFuture.failedFuture(failure));
    }
}
