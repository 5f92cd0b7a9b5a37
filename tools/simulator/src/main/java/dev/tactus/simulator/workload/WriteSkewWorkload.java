package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.Scan;
import dev.tactus.Space;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Pairs of keys of which only one may ever be written. A writer learns that the other is absent from a child, which
 * usually rolls back, so only the reads which that child leaves with its parent keep two writers apart.
 */
final class WriteSkewWorkload implements CheckedWorkload {
    private static final int PICKS_PER_PAIR = 3;

    private final AtomicLong picks = new AtomicLong();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        long pick = picks.getAndIncrement();
        String pair = "pair/" + pick / PICKS_PER_PAIR + "/";
        String own = pair + pick % 2;
        String other = pair + (pick + 1) % 2;
        return space.runAsync(
                actor.options(),
                tx -> isPresent(tx, other, actor)
                        .thenCompose(taken -> actor.think()
                                .thenCompose(thought -> tx.get(own))
                                .thenApply(mine -> {
                                    if (taken && mine.isPresent()) {
                                        actor.violation("both keys of " + pair + " were written");
                                    } else if (!taken) {
                                        tx.put(own, actor.unique());
                                    }
                                    return true;
                                })));
    }

    private static CompletableFuture<Boolean> isPresent(AsyncTransaction tx, String key, Actor actor) {
        AtomicBoolean present = new AtomicBoolean();
        boolean scans = actor.random().nextInt(3) == 0;
        boolean rollsBack = actor.random().nextInt(4) > 0;
        return ChildTransactions.tolerate(tx.child(child -> (scans
                                ? child.scan(Scan.prefix(key))
                                        .thenApply(page -> !page.entries().isEmpty())
                                : child.get(key).thenApply(Optional::isPresent))
                        .thenApply(found -> {
                            present.set(found);
                            if (rollsBack) {
                                throw child.abort("it only had to look");
                            }
                            return true;
                        })))
                .thenApply(ended -> present.get());
    }
}
