package dev.tactus.simulator.workload;

import static dev.tactus.simulator.workload.BankWorkload.accounts;
import static dev.tactus.simulator.workload.BankWorkload.checkSnapshot;
import static dev.tactus.simulator.workload.ExpectedFailure.allowRefusal;

import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.View;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A bank that is audited only through snapshots and views. */
final class SnapshotAuditWorkload implements CheckedWorkload {
    private static final int VIEW_READS = 8;

    @Override
    public CompletableFuture<?> setUp(Space space, Actor actor) {
        return space.runAsync(tx -> BankWorkload.open(tx, actor));
    }

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        Options stale = actor.options().maxStaleness(Duration.ofMillis(actor.draw(2_000)));
        return switch (actor.draw(8)) {
            case 0 -> allowRefusal(space.getAllAsync(stale, accounts()).thenAccept(seen -> checkSnapshot(seen, actor)));
            case 1 -> allowRefusal(space.readAsync(stale, tx -> BankWorkload.auditSnapshot(tx, actor)));
            case 2 -> allowRefusal(space.viewAsync(BankWorkload.PREFIX).thenCompose(view -> audit(view, actor)));
            default -> actor.update(space, tx -> BankWorkload.transfer(tx, actor));
        };
    }

    private static CompletableFuture<Boolean> audit(View view, Actor actor) {
        return actor.repeat(VIEW_READS, () -> {
                    checkSnapshot(view.state().getAll(accounts()), actor);
                    return actor.think();
                })
                .whenComplete((done, failure) -> view.close());
    }
}
