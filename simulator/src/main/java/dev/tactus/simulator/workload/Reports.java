package dev.tactus.simulator.workload;

import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.View;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A bank that is audited only through snapshots and views. */
final class Reports implements Workload {
    private static final int VIEW_READS = 8;

    @Override
    public String name() {
        return "reports";
    }

    @Override
    public CompletableFuture<?> setUp(Space space, Actor actor) {
        return space.runAsync(tx -> Bank.open(tx, actor));
    }

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        Options stale =
                actor.options().maxStaleness(Duration.ofMillis(actor.random().nextInt(2_000)));
        return switch (actor.random().nextInt(8)) {
            case 0 ->
                Missed.unlessServed(
                        space.getAllAsync(stale, Bank.accounts()).thenAccept(seen -> Bank.checkSnapshot(seen, actor)));
            case 1 -> Missed.unlessServed(space.readAsync(stale, tx -> Bank.auditSnapshot(tx, actor)));
            case 2 -> Missed.unlessServed(space.viewAsync(Bank.PREFIX).thenCompose(view -> audit(view, actor)));
            default -> space.runAsync(actor.options(), tx -> Bank.transfer(tx, actor));
        };
    }

    private static CompletableFuture<Boolean> audit(View view, Actor actor) {
        return actor.repeat(VIEW_READS, () -> {
                    Bank.checkSnapshot(view.state().getAll(Bank.accounts()), actor);
                    return actor.think();
                })
                .whenComplete((done, failure) -> view.close());
    }
}
