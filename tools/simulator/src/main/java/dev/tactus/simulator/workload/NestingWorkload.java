package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.Space;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Trees of sequential and parallel children over lists. Some children roll back or fail a check, and their parents go on. */
final class NestingWorkload implements CheckedWorkload {
    private static final int DEPTH = 3;

    private final ListAppendWorkload lists = new ListAppendWorkload();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return actor.update(space, tx -> body(tx, actor, 0));
    }

    private CompletableFuture<Boolean> body(AsyncTransaction tx, Actor actor, int depth) {
        return actor.repeat(1 + actor.draw(3), () -> step(tx, actor, depth)).thenApply(done -> {
            switch (actor.draw(depth == 0 ? 20 : 6)) {
                case 0 -> throw tx.abort("changed its mind");
                case 1 -> tx.checkPresent(lists.pick(actor));
                default -> {}
            }
            return true;
        });
    }

    private CompletableFuture<?> step(AsyncTransaction tx, Actor actor, int depth) {
        if (depth == DEPTH || actor.draw(2 + depth) > 0) {
            return lists.access(tx, actor);
        }
        Function<AsyncTransaction, CompletableFuture<Boolean>> body = child -> body(child, actor, depth + 1);
        return switch (actor.draw(5)) {
            case 0, 1 -> ChildTransactions.tolerate(tx.child(body));
            case 2 -> ChildTransactions.all(tx, actor, 2, body);
            // The parent works on beside this fork, and then waits for it.
            case 3 ->
                ChildTransactions.tolerate(tx.fork(body)).thenCombine(step(tx, actor, depth), (forked, own) -> true);
            // Nobody waits for this one, which is an orphan unless it is quick.
            default -> CompletableFuture.completedFuture(tx.fork(body).isDone());
        };
    }
}
