package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.Space;
import java.util.concurrent.CompletableFuture;

/** Queues that are often nearly empty. Some consumers work in parallel, and some hand their job back. */
final class QueueWorkload implements CheckedWorkload {
    private final ListAppendWorkload lists = new ListAppendWorkload();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return actor.update(space, tx -> actor.repeat(1 + actor.draw(3), () -> step(tx, actor)));
    }

    private CompletableFuture<?> step(AsyncTransaction tx, Actor actor) {
        return switch (actor.draw(10)) {
            case 0 -> lists.access(tx, actor);
            case 1 -> ChildTransactions.all(tx, actor, 2, fork -> work(fork, actor));
            case 2 -> ChildTransactions.rolledBack(tx, "handed back", child -> work(child, actor));
            case 3, 4 -> lists.access(tx, actor).thenCompose(read -> work(tx, actor));
            default -> work(tx, actor);
        };
    }

    static CompletableFuture<Boolean> work(AsyncTransaction tx, Actor actor) {
        String queue = "queue" + actor.draw(2);
        if (actor.draw(2) == 0) {
            tx.enqueue(queue, actor.unique());
            return CompletableFuture.completedFuture(true);
        }
        return tx.dequeue(queue).thenCompose(job -> actor.think());
    }
}
