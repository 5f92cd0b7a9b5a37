package dev.tactus.simulator.workload;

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
        Options stale =
                actor.options().maxStaleness(Duration.ofMillis(actor.random().nextInt(2_000)));
        return switch (actor.random().nextInt(8)) {
            case 0 ->
                ExpectedFailure.allowRefusal(space.getAllAsync(stale, BankWorkload.accounts())
                        .thenAccept(seen -> BankWorkload.checkSnapshot(seen, actor)));
            case 1 -> ExpectedFailure.allowRefusal(space.readAsync(stale, tx -> BankWorkload.auditSnapshot(tx, actor)));
            case 2 ->
                ExpectedFailure.allowRefusal(
                        space.viewAsync(BankWorkload.PREFIX).thenCompose(view -> audit(view, actor)));
            default -> actor.update(space, tx -> BankWorkload.transfer(tx, actor));
        };
    }

    private static CompletableFuture<Boolean> audit(View view, Actor actor) {
        return actor.repeat(VIEW_READS, () -> {
                    BankWorkload.checkSnapshot(view.state().getAll(BankWorkload.accounts()), actor);
                    return actor.think();
                })
                .whenComplete((done, failure) -> view.close());
    }
}
