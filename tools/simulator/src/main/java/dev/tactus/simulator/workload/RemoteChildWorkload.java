package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.DeadlineException;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.TransactionHandle;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/**
 * Transactions whose children run in other processes. The caller often gives up on a service, or on the
 * whole transaction, and the orphans that it leaves go on reading lists for as long as they are let.
 */
final class RemoteChildWorkload implements CheckedWorkload {
    private final ListAppendWorkload lists = new ListAppendWorkload();

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return actor.update(space, tx -> actor.repeat(1 + actor.draw(3), () -> step(tx, actor)));
    }

    private CompletableFuture<?> step(AsyncTransaction tx, Actor actor) {
        return switch (actor.draw(6)) {
            case 0, 1 -> lists.access(tx, actor);
            case 2 ->
                tx.handle().thenCompose(handle -> {
                    var unused = serve(handle, actor);
                    return actor.think().thenApply(thought -> {
                        throw tx.abort("the caller went away");
                    });
                });
            default -> call(tx, actor);
        };
    }

    /** The handle is that of a child with a deadline, so giving up undoes or fences whatever the service did. */
    private CompletableFuture<Boolean> call(AsyncTransaction tx, Actor actor) {
        Options patience = Options.within(Duration.ofMillis(actor.random().nextBoolean() ? 2 + actor.draw(20) : 2_000));
        CompletableFuture<Boolean> called = tx.fork(
                patience,
                child -> child.handle()
                        .thenCompose(handle -> serve(handle, actor))
                        .exceptionally(failure -> {
                            throw child.abort("the service failed");
                        }));
        return ChildTransactions.tolerate(called)
                .exceptionallyCompose(failure -> CheckedWorkload.cause(failure) instanceof DeadlineException
                        ? CompletableFuture.completedFuture(false)
                        : CompletableFuture.failedFuture(failure));
    }

    private CompletableFuture<Boolean> serve(TransactionHandle handle, Actor actor) {
        return actor.callService(service ->
                service.joinAsync(handle, child -> actor.repeat(1 + actor.draw(3), () -> lists.access(child, actor))));
    }
}
