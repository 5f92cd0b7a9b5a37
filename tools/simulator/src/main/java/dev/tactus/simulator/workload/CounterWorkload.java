package dev.tactus.simulator.workload;

import dev.tactus.AsyncReadTransaction;
import dev.tactus.AsyncTransaction;
import dev.tactus.Bound;
import dev.tactus.Space;
import dev.tactus.Value;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/** Counters that hover near zero: takes with a bound that fall back to another counter, restocks, and reads. */
final class CounterWorkload implements CheckedWorkload {
    private static final int PICKS_PER_COUNTER = 12;

    private final AtomicLong picks = new AtomicLong();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return switch (actor.draw(8)) {
            case 0 -> space.readAsync(actor.options(), tx -> actor.repeat(2, () -> look(tx, actor)));
            case 1 -> actor.update(space, tx -> take(tx, actor).thenCompose(taken -> look(tx, actor)));
            case 2 -> actor.update(space, tx -> ChildTransactions.all(tx, actor, 3, fork -> take(fork, actor)));
            case 3, 4 -> actor.update(space, tx -> tx.firstOf(east -> take(east, actor), west -> take(west, actor)));
            default ->
                actor.update(space, tx -> {
                    tx.add(pick(actor), 1L + actor.draw(2_000));
                    return actor.think();
                });
        };
    }

    private CompletableFuture<Boolean> take(AsyncTransaction tx, Actor actor) {
        tx.add(pick(actor), -1L - actor.draw(600), Bound.atLeast(0));
        return actor.think();
    }

    private CompletableFuture<Boolean> look(AsyncReadTransaction tx, Actor actor) {
        String key = pick(actor);
        return tx.get(key).thenApply(found -> {
            if (found.map(Value::asNumber).orElse(0L) < 0) {
                actor.violation(key + " was seen below its bound: " + found);
            }
            return true;
        });
    }

    private String pick(Actor actor) {
        return "stock/" + (picks.getAndIncrement() / PICKS_PER_COUNTER + actor.draw(2));
    }
}
