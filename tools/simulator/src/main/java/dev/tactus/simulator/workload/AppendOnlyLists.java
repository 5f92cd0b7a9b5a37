package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.Value;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/** Keys that hold comma-separated lists, which only grow. A few are in use at a time, so that lists stay short. */
final class AppendOnlyLists {
    private static final int KEYS_IN_USE = 5;
    private static final int PICKS_PER_KEY = 40;

    private final AtomicLong picks = new AtomicLong();

    String pick(Actor actor) {
        return "list/"
                + (picks.getAndIncrement() / PICKS_PER_KEY + actor.random().nextInt(KEYS_IN_USE));
    }

    /** Reads a list, and half of the time appends to it. */
    CompletableFuture<?> access(AsyncTransaction tx, Actor actor) {
        String key = pick(actor);
        boolean append = actor.random().nextBoolean();
        return (append && actor.random().nextInt(3) == 0 ? tx.getForUpdate(key) : tx.get(key)).thenAccept(list -> {
            if (append) {
                tx.put(key, list.map(Value::asText).map(text -> text + ",").orElse("") + actor.unique());
            }
        });
    }
}
