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
        return actor.update(
                space,
                tx -> isPresent(tx, other, actor)
                        .thenCompose(taken -> actor.think()
                                .thenCompose(thought -> tx.get(own))
                                .thenAccept(mine -> {
                                    if (taken && mine.isPresent()) {
                                        actor.violation("both keys of " + pair + " were written");
                                    } else if (!taken) {
                                        tx.put(own, actor.unique());
                                    }
                                })));
    }

    private static CompletableFuture<Boolean> isPresent(AsyncTransaction tx, String key, Actor actor) {
        AtomicBoolean present = new AtomicBoolean();
        boolean scans = actor.draw(3) == 0;
        boolean rollsBack = actor.draw(4) > 0;
        CompletableFuture<Boolean> looked =
                tx.child(child -> read(child, key, scans).thenApply(found -> {
                    present.set(found);
                    if (rollsBack) {
                        throw child.abort("it only had to look");
                    }
                    return true;
                }));
        return ChildTransactions.tolerate(looked).thenApply(ended -> present.get());
    }

    private static CompletableFuture<Boolean> read(AsyncTransaction tx, String key, boolean scans) {
        return scans
                ? tx.scan(Scan.prefix(key)).thenApply(page -> !page.entries().isEmpty())
                : tx.get(key).thenApply(Optional::isPresent);
    }
}
