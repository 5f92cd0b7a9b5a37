package dev.tactus.faults;

import dev.tactus.Space;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.CheckedWorkload;
import java.util.concurrent.CompletableFuture;

/** Overwrites one key that nobody else uses. Each success is a commit in the log, so it times the gaps between them. */
record ProbeWorkload(String key) implements CheckedWorkload {
    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return space.runAsync(
                actor.options(),
                tx -> tx.get(key).thenApply(before -> {
                    tx.put(key, actor.unique());
                    return true;
                }));
    }
}
