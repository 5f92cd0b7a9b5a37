package dev.tactus.simulator.workload;

import dev.tactus.Space;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Transactions of one request, which claim a key once another has offered it. A request that ran twice, or that ran
 * after its sender was told that it had failed, leaves a value that nobody committed.
 */
final class SingleRequestWorkload implements CheckedWorkload {
    private final AtomicLong turns = new AtomicLong();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        long prize = turns.getAndIncrement() / 4 + actor.draw(2);
        boolean offering = actor.draw(3) == 0;
        return actor.update(space, tx -> {
            if (!offering) {
                tx.checkPresent("offer/" + prize);
            }
            String key = (offering ? "offer/" : "claim/") + prize;
            tx.checkAbsent(key);
            tx.put(key, actor.unique());
            return CompletableFuture.completedFuture(true);
        });
    }
}
