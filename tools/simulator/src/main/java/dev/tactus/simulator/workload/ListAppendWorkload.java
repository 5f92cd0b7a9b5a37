package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.Space;
import dev.tactus.Value;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Flat transactions that read and append to comma-separated lists, as in Jepsen's tests. A few lists are in use at a
 * time, so that they stay short. Other workloads use {@link #access} as a step.
 */
final class ListAppendWorkload implements CheckedWorkload {
    private static final int KEYS_IN_USE = 5;
    private static final int PICKS_PER_KEY = 40;

    private final AtomicLong picks = new AtomicLong();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        int accesses = 1 + actor.draw(4);
        return actor.draw(4) == 0
                ? space.readAsync(actor.options(), tx -> actor.repeat(accesses, () -> tx.get(pick(actor))))
                : actor.update(space, tx -> actor.repeat(accesses, () -> access(tx, actor)));
    }

    String pick(Actor actor) {
        return "list/" + (picks.getAndIncrement() / PICKS_PER_KEY + actor.draw(KEYS_IN_USE));
    }

    /** Reads a list, and half of the time appends to it. */
    CompletableFuture<Boolean> access(AsyncTransaction tx, Actor actor) {
        String key = pick(actor);
        boolean append = actor.random().nextBoolean();
        return (append && actor.draw(3) == 0 ? tx.getForUpdate(key) : tx.get(key)).thenApply(list -> {
            if (append) {
                tx.put(key, list.map(Value::asText).map(text -> text + ",").orElse("") + actor.unique());
            }
            return true;
        });
    }
}
