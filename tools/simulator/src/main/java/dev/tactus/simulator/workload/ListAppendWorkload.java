package dev.tactus.simulator.workload;

import dev.tactus.Space;
import java.util.concurrent.CompletableFuture;

/** Flat transactions that read and append to lists, as in Jepsen's tests. */
final class ListAppendWorkload implements CheckedWorkload {
    private final AppendOnlyLists lists = new AppendOnlyLists();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        int accesses = 1 + actor.random().nextInt(4);
        return actor.random().nextInt(4) == 0
                ? space.readAsync(actor.options(), tx -> actor.repeat(accesses, () -> tx.get(lists.pick(actor))))
                : actor.update(space, tx -> actor.repeat(accesses, () -> lists.access(tx, actor)));
    }
}
