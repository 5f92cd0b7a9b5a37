package dev.tactus.simulator.workload;

import static dev.tactus.simulator.workload.ExpectedFailure.reason;

import dev.tactus.AsyncTransaction;
import dev.tactus.Space;
import dev.tactus.SpaceChange;
import dev.tactus.Tactus;
import dev.tactus.Task;
import dev.tactus.UnavailableException;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Timing;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/**
 * Conflicting tasks in a hard space beside the workload's own. Each of the two has a bank, which the other audits by
 * transfer reads. Runs may miss, since nothing bounds their delays.
 */
final class HardTaskWorkload implements CheckedWorkload {
    /** Above the size of a soft batch, so that the commit is staged. */
    private static final int BULK_BYTES = 70_000;

    private static final List<HardTaskRole> ROLES = List.of(HardTaskRole.values());
    private static final int TRIES = 40;

    /** A fault run sets up on JVMs that have just started, and on a busy machine those overrun many budgets. */
    private static final int SET_UP_TRIES = 400;

    private static final Set<Reason> MISSES = EnumSet.of(
            Reason.REASON_DEADLINE_PASSED,
            Reason.REASON_BUDGET_OVERRUN,
            Reason.REASON_FAILOVER,
            Reason.REASON_TRANSACTION_UNKNOWN);

    private interface Body extends Function<AsyncTransaction, CompletableFuture<Boolean>> {}

    private record Handle(Tactus client, HardTaskRole role) {}

    private final ListAppendWorkload lists = new ListAppendWorkload();
    private final RunOverlapCheck overlaps = new RunOverlapCheck();
    private final Map<Handle, Task> handles = new ConcurrentHashMap<>();

    @Override
    public CompletableFuture<?> setUp(Space soft, Actor actor) {
        CreateSpaceRequest.Builder settings = CreateSpaceRequest.newBuilder()
                .setName(hard(soft))
                .setTiming(Timing.TIMING_HARD)
                .setCommitAllowance(Times.duration(HardTaskRole.ALLOWANCE.toNanos()))
                .setAlgorithmValue(1 + actor.draw(4))
                .setSegments(1 + actor.draw(3))
                .addReads(soft.name());
        settings.getRetentionBuilder().getAgeBuilder().setSeconds(1);
        Tactus client = actor.client();
        return client.createSpaceAsync(settings.build())
                .thenCompose(created ->
                        client.updateSpaceAsync(SpaceChange.of(soft.name()).reads(hard(soft))))
                .thenCompose(updated -> soft.runAsync(tx -> BankWorkload.open(tx, actor)))
                .thenCompose(opened -> runWithRetries(
                        soft, HardTaskRole.TELLER, actor, tx -> BankWorkload.open(tx, actor), SET_UP_TRIES));
    }

    @Override
    public CompletableFuture<?> next(Space soft, Actor actor) {
        if (actor.draw(5) < 2) {
            return softWork(soft, actor);
        }
        HardTaskRole role = ROLES.get(actor.draw(ROLES.size()));
        if (actor.draw(15) == 0) {
            return writeUndeclaredKey(soft, role, actor);
        }
        if (role == HardTaskRole.GUEST && actor.draw(3) == 0) {
            return allowMisses(role, actor.client().removeTaskAsync(role.task(hard(soft))));
        }
        Body body = tx -> actor.repeat(1 + actor.draw(2), () -> step(tx, soft, role, actor));
        return run(soft, role, actor, body);
    }

    /** Every task must be able to commit again. */
    @Override
    public CompletableFuture<?> finish(Space soft, Actor actor) {
        Body empty = tx -> CompletableFuture.completedFuture(true);
        return CheckedWorkload.inParallel(ROLES, role -> runWithRetries(soft, role, actor, empty, TRIES))
                .thenCompose(ran -> CheckedWorkload.super.finish(actor.client().space(hard(soft)), actor))
                .thenCompose(read -> CheckedWorkload.super.finish(soft, actor));
    }

    private static String hard(Space soft) {
        return soft.name() + ".hard";
    }

    private static CompletableFuture<?> softWork(Space soft, Actor actor) {
        int kind = actor.draw(12);
        if (kind == 0) {
            return soft.readAsync(actor.options(), tx -> BankWorkload.auditSnapshot(tx.space(hard(soft)), actor));
        }
        if (kind == 11) {
            return actor.client()
                    .space(hard(soft))
                    .readAsync(actor.options(), tx -> BankWorkload.auditSnapshot(tx.space(soft.name()), actor));
        }
        return actor.update(
                soft,
                tx -> BankWorkload.transfer(tx, actor).thenCompose(done -> {
                    if (kind == 1) {
                        int bytes = actor.random().nextInt(BULK_BYTES, 2 * BULK_BYTES);
                        tx.put("bulk/" + actor.unique(), "x".repeat(bytes));
                    }
                    return kind < 6 ? BankWorkload.auditSnapshot(tx.space(hard(soft)), actor) : actor.think();
                }));
    }

    private CompletableFuture<Boolean> step(AsyncTransaction tx, Space soft, HardTaskRole role, Actor actor) {
        return switch (actor.draw(16)) {
            case 0, 1, 2, 3, 4 -> BankWorkload.auditSnapshot(tx.space(soft.name()), actor);
            case 5, 6 -> ChildTransactions.all(tx, actor, 2, fork -> step(fork, soft, role, actor));
            case 7 -> ChildTransactions.rolledBack(tx, "changed its mind", child -> step(child, soft, role, actor));
            // Long enough to overrun.
            case 8 -> actor.repeat(actor.draw(120), () -> CompletableFuture.completedFuture(true));
            default -> work(tx, role, actor);
        };
    }

    private CompletableFuture<Boolean> work(AsyncTransaction tx, HardTaskRole role, Actor actor) {
        boolean heads = actor.random().nextBoolean();
        return switch (role) {
            case TELLER -> BankWorkload.transfer(tx, actor);
            case CLERK -> heads ? BankWorkload.transfer(tx, actor) : lists.access(tx, actor);
            case PORTER ->
                heads
                        ? QueueWorkload.work(tx, actor)
                        : lists.access(tx, actor).thenCompose(done -> PhantomWorkload.visit(tx, "room/", actor));
            case AUDITOR -> {
                tx.add("count", 1);
                yield BankWorkload.auditSnapshot(tx, actor);
            }
            case GUEST -> heads ? BankWorkload.transfer(tx, actor) : PhantomWorkload.visit(tx, "room/", actor);
        };
    }

    private CompletableFuture<?> writeUndeclaredKey(Space soft, HardTaskRole role, Actor actor) {
        Body body = tx -> work(tx, role, actor).thenApply(done -> {
            tx.put("undeclared", actor.unique());
            return true;
        });
        return ExpectedFailure.when(
                failure -> reason(failure) == Reason.REASON_ACCESS_UNDECLARED,
                run(soft, role, actor, body)
                        .thenRun(() -> actor.violation("a run of " + role + " wrote an undeclared key")));
    }

    private CompletableFuture<Void> runWithRetries(Space soft, HardTaskRole role, Actor actor, Body body, int tries) {
        return run(soft, role, actor, body)
                .exceptionallyCompose(failure -> tries > 1 && CheckedWorkload.cause(failure) instanceof ExpectedFailure
                        ? runWithRetries(soft, role, actor, body, tries - 1)
                        : CompletableFuture.failedFuture(failure));
    }

    /** Each run begins with a read, whose answer shows that it has its turn. */
    private CompletableFuture<Void> run(Space soft, HardTaskRole role, Actor actor, Body body) {
        Function<AsyncTransaction, CompletableFuture<RunOverlapCheck.RunSpan>> timed =
                tx -> tx.get(role.privateKey()).thenCompose(last -> {
                    long answered = actor.unique();
                    tx.put(role.privateKey(), answered);
                    return body.apply(tx)
                            .thenApply(done -> new RunOverlapCheck.RunSpan(role, answered, actor.unique()));
                });
        var span = task(soft, role, actor).thenCompose(task -> task.runAsync(timed));
        return allowMisses(role, span.thenAccept(committed -> overlaps.committed(committed, actor)));
    }

    /** Admitting a task again changes nothing, unless it has been removed. */
    private CompletableFuture<Task> task(Space soft, HardTaskRole role, Actor actor) {
        Handle handle = new Handle(actor.client(), role);
        Task known = handles.get(handle);
        if (known != null && role != HardTaskRole.GUEST) {
            return CompletableFuture.completedFuture(known);
        }
        return actor.client().admitAsync(role.spec(hard(soft))).thenApply(task -> {
            handles.put(handle, task);
            return task;
        });
    }

    private static <T> CompletableFuture<T> allowMisses(HardTaskRole role, CompletableFuture<T> outcome) {
        return ExpectedFailure.when(
                failure -> MISSES.contains(reason(failure))
                        || CheckedWorkload.cause(failure) instanceof UnavailableException
                        || (role == HardTaskRole.GUEST && reason(failure) == Reason.REASON_TASK_UNKNOWN),
                outcome);
    }
}
