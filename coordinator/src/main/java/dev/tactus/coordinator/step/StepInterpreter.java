package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.concurrency.tree.WriteEffect;
import dev.tactus.coordinator.transaction.HandleTable;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.coordinator.transaction.TransactionSession;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.v1.Failure;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.ShareResult;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs a list of steps in one transaction of a tree: a request's own steps, or those of a child within it. */
public final class StepInterpreter {
    private enum Purpose {
        /** The steps of a {@code child} or {@code parallel} step. */
        CHILD,
        KEEP_OPEN,
        COMMIT
    }

    private final RootTransaction transaction;
    private final TransactionNode base;
    private final List<Step> steps;
    private final Purpose purpose;
    private final ResultBudget budget;
    private final Function<TransactionNode, String> share;
    private final Consumer<StepsOutcome> listener;
    private final List<StepResult> results = new ArrayList<>();
    private final Runnable resume = this::advance;
    private LeaderContext context;
    private @Nullable Operation operation;

    /** A child that spans requests has ended early, so the last result is its failure and no more steps run. */
    private boolean stopped;

    private boolean advancing;
    private boolean resumed;
    private boolean ended;

    private record Setting(
            RootTransaction transaction,
            TransactionNode base,
            TransactionNode current,
            Function<TransactionNode, String> share) {}

    private StepInterpreter(
            Setting setting, List<Step> steps, Purpose purpose, ResultBudget budget, Consumer<StepsOutcome> listener) {
        this.transaction = setting.transaction();
        this.base = setting.base();
        this.share = setting.share();
        this.steps = steps;
        this.purpose = purpose;
        this.budget = budget;
        this.listener = listener;
        this.context = new LeaderContext(transaction, setting.current(), resume);
        setting.current().onAbort(resume);
    }

    /** Runs a request's steps, and then has their writes claimed. */
    public static StepInterpreter of(
            RunRequest request, TransactionSession session, HandleTable handles, Consumer<StepsOutcome> listener) {
        RootTransaction transaction = session.transaction();
        return new StepInterpreter(
                new Setting(transaction, session.base(), session.current(), node -> handles.share(transaction, node)),
                request.getStepsList(),
                request.getKeepOpen() ? Purpose.KEEP_OPEN : Purpose.COMMIT,
                new ResultBudget(null),
                listener);
    }

    static StepInterpreter inChild(
            RootTransaction transaction,
            TransactionNode child,
            List<Step> steps,
            ResultBudget budget,
            Consumer<StepsOutcome> listener) {
        Function<TransactionNode, String> never = node -> {
            throw new IllegalStateException("a share step in a child passed the check");
        };
        return new StepInterpreter(
                new Setting(transaction, child, child, never), steps, Purpose.CHILD, budget, listener);
    }

    /** Runs steps until one must wait. It does no harm to call it at any time. */
    public void advance() {
        resumed = true;
        if (advancing) {
            return;
        }
        advancing = true;
        while (resumed && !ended) {
            resumed = false;
            try {
                if (progress()) {
                    resumed = true;
                }
            } catch (Refusal refusal) {
                failed(refusal.at(Places.step(results.size(), steps.get(results.size())))
                        .failure());
                resumed = true;
            }
        }
        advancing = false;
    }

    private TransactionNode node() {
        return context.node();
    }

    /** Returns whether it got anywhere. */
    private boolean progress() throws Refusal {
        if (!node().open()) {
            interrupted();
            return true;
        }
        if (!transaction.ready(resume)) {
            return false;
        }
        if (stopped || results.size() == steps.size()) {
            return finish();
        }
        if (transaction.tree().yieldsLoop(resume)) {
            return false;
        }
        Step step = steps.get(results.size());
        Operation current = operation != null ? operation : begin(step);
        operation = current;
        StepResult result = current.attempt();
        if (result == null) {
            return !node().open();
        }
        operation = null;
        budget.charge(step.hasChild() || step.hasParallel() ? 0 : result.getSerializedSize());
        results.add(result);
        if (step.hasAbort() || current.rollsBack()) {
            unwind();
            end(new StepsOutcome.RolledBack(results));
        }
        return true;
    }

    private Operation begin(Step step) {
        List<Step> ahead = steps.subList(results.size() + 1, steps.size());
        return switch (step.getKindCase()) {
            case GET -> KeySteps.get(context, step.getGet(), ahead);
            case CHECK -> KeySteps.check(context, step.getCheck(), ahead);
            case SCAN -> RangeScanner.of(context, step.getScan());
            case PUT ->
                KeySteps.write(
                        context,
                        ByteKey.of(step.getPut().getKey()),
                        WriteEffect.set(step.getPut().getValue()),
                        Results.PUT);
            case DELETE ->
                KeySteps.write(context, ByteKey.of(step.getDelete().getKey()), WriteEffect.DELETED, Results.DELETE);
            case ADD -> new AddOperation(context, step.getAdd());
            case ENQUEUE -> {
                ByteKey queue = ByteKey.queue(step.getEnqueue().getQueue());
                ByteKey item = transaction.claims().newItem(queue);
                transaction.queueWaiters().uses(transaction, queue);
                // A dequeue that waits elsewhere in the tree looks again in a later task, once the item is there.
                transaction.tree().wake();
                yield KeySteps.write(
                        context, item, WriteEffect.set(step.getEnqueue().getValue()), Results.ENQUEUE);
            }
            case DEQUEUE -> new DequeueOperation(context, step.getDequeue());
            case CHILD, PARALLEL -> new ChildrenOperation(context, step, budget);
            case ABORT -> () -> Results.ABORT;
            case SHARE ->
                () -> StepResult.newBuilder()
                        .setShare(ShareResult.newBuilder().setParent(share.apply(node())))
                        .build();
            case BEGIN_CHILD ->
                () -> {
                    moveTo(node().beginChild(transaction
                            .tree()
                            .deadlineIn(step.getBeginChild().getTimeout())));
                    return Results.BEGIN_CHILD;
                };
            case END_CHILD -> () -> endChild(step.getEndChild().getRollBack()) ? Results.END_CHILD : null;
            case HISTORY, KIND_NOT_SET ->
                throw new IllegalStateException("a step that cannot run here passed the check");
        };
    }

    /** Returns false if the child was late, or lost to a sibling. */
    private boolean endChild(boolean rollBack) {
        if (rollBack) {
            node().rollBack();
        } else if (!node().commit()) {
            return false;
        }
        moveTo(node().parent());
        return true;
    }

    private boolean finish() {
        if (purpose == Purpose.COMMIT && !node().equals(base)) {
            endChild(false);
            return true;
        }
        if (purpose != Purpose.CHILD && !transaction.claims().allClaimed(node(), base, resume)) {
            return false;
        }
        end(new StepsOutcome.Ran(results, node()));
        return true;
    }

    /** A step was refused. */
    private void failed(Failure failure) {
        TransactionNode failing = node();
        if (purpose == Purpose.KEEP_OPEN && !failing.equals(base)) {
            endChild(true);
            stop(failure.toBuilder().setDepth(failing.depth()).build());
        } else {
            unwind();
            end(new StepsOutcome.Failed(results, failure));
        }
    }

    /** The system has aborted the transaction in which the steps run, and perhaps some around it. */
    private void interrupted() {
        Failure failure = Objects.requireNonNullElse(node().failure(), TransactionTree.ORPHANED);
        while (!node().open() && !node().equals(base)) {
            moveTo(node().parent());
            failure = Objects.requireNonNullElse(node().failure(), failure);
        }
        if (node().open() && purpose == Purpose.KEEP_OPEN) {
            stop(failure);
        } else {
            unwind();
            end(new StepsOutcome.Failed(results, failure));
        }
    }

    private void stop(Failure failure) {
        if (stopped) {
            results.remove(results.size() - 1);
        }
        stopped = true;
        operation = null;
        results.add(StepResult.newBuilder().setFailure(failure).build());
    }

    /** Rolls back the children that span requests one by one, so that their reads reach the base. */
    private void unwind() {
        while (!node().equals(base)) {
            endChild(true);
        }
    }

    private void moveTo(TransactionNode next) {
        node().onAbort(null);
        context = new LeaderContext(transaction, next, resume);
        next.onAbort(resume);
    }

    private void end(StepsOutcome outcome) {
        ended = true;
        node().onAbort(null);
        listener.accept(outcome);
    }
}
