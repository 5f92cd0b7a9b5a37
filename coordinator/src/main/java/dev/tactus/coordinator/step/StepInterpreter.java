package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Failure;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs a list of steps in one transaction: those of a request, or those of a child within it. Updates at the leader and
 * snapshots at a gateway both run here, and differ only in their {@link StepContext}.
 */
public final class StepInterpreter {
    private enum Purpose {
        /** The steps of one child of a {@code child} or {@code parallel} step. */
        CHILD,
        /** A request that leaves its transaction open. */
        KEEP_OPEN,
        /** A request that ends its transaction. */
        COMMIT
    }

    private final List<Step> steps;
    private final int baseDepth;
    private final Purpose purpose;
    final ResultBudget budget;
    private final Consumer<StepsOutcome> listener;
    private final List<StepResult> results = new ArrayList<>();
    private final Runnable resume = this::advance;

    /** The transaction at the base depth, or the innermost child that {@code begin_child} has opened in it. */
    private StepContext context;

    private @Nullable Operation operation;

    /** A child that spans requests has failed, so the last result is its failure and no more steps run. */
    private boolean stopped;

    private boolean advancing;
    private boolean resumed;
    private boolean ended;

    private StepInterpreter(
            List<Step> steps,
            StepContext context,
            int baseDepth,
            Purpose purpose,
            ResultBudget budget,
            Consumer<StepsOutcome> listener) {
        this.steps = steps;
        this.context = context;
        this.baseDepth = baseDepth;
        this.purpose = purpose;
        this.budget = budget;
        this.listener = listener;
        context.attach(resume);
    }

    /**
     * Runs the steps of a request that has passed its {@link RequestCheck}, and then has their writes claimed.
     *
     * @param baseDepth that of the transaction which the request names. The context may be a child that is open in it.
     * @param listener is called once, perhaps within this call
     */
    public static void run(RunRequest request, StepContext context, int baseDepth, Consumer<StepsOutcome> listener) {
        Purpose purpose = request.getKeepOpen() ? Purpose.KEEP_OPEN : Purpose.COMMIT;
        new StepInterpreter(request.getStepsList(), context, baseDepth, purpose, new ResultBudget(null), listener)
                .advance();
    }

    static void runChild(List<Step> steps, StepContext child, ResultBudget budget, Consumer<StepsOutcome> listener) {
        new StepInterpreter(steps, child, child.depth(), Purpose.CHILD, budget, listener).advance();
    }

    StepContext context() {
        return context;
    }

    /** The steps after the one that is running. */
    List<Step> stepsAhead() {
        return steps.subList(results.size() + 1, steps.size());
    }

    /** Runs steps until one must wait. It does no harm to call this at any time, even from within a step. */
    void advance() {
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
                stepFailed(
                        refusal.at(StepDefinition.place(steps, results.size())).failure());
                resumed = true;
            }
        }
        advancing = false;
    }

    void moveTo(StepContext next) {
        context.detach();
        context = next;
        next.attach(resume);
    }

    /** Ends the innermost child that spans requests. Returns false if it was late, or lost to a sibling. */
    boolean endChild(boolean rollBack) {
        if (rollBack) {
            context.rollBack();
        } else if (!context.commit()) {
            return false;
        }
        moveTo(context.parent());
        return true;
    }

    /** Returns false if it must wait. */
    private boolean progress() throws Refusal {
        if (!context.open()) {
            contextAborted();
            return true;
        }
        if (!context.ready()) {
            return false;
        }
        if (stopped || results.size() == steps.size()) {
            return finish();
        }
        if (context.yieldsLoop()) {
            return false;
        }
        Operation current = operation != null
                ? operation
                : StepDefinition.of(steps.get(results.size())).begin(this);
        operation = current;
        StepResult result = current.attempt();
        if (result == null) {
            return !context.open();
        }
        operation = null;
        // The results within children have been charged already, by the children's own interpreters.
        budget.charge(current instanceof ChildrenOperation ? 0 : result.getSerializedSize());
        results.add(result);
        if (current.rollsBack()) {
            end(new StepsOutcome.RolledBack(results));
        }
        return true;
    }

    private boolean inOpenChild() {
        return context.depth() > baseDepth;
    }

    private boolean finish() {
        if (purpose == Purpose.COMMIT && inOpenChild()) {
            endChild(false);
            return true;
        }
        if (purpose != Purpose.CHILD && !context.writesClaimed(baseDepth)) {
            return false;
        }
        end(new StepsOutcome.Ran(results, context));
        return true;
    }

    private void stepFailed(Failure failure) {
        if (purpose == Purpose.KEEP_OPEN && inOpenChild()) {
            Failure ofChild = failure.toBuilder().setDepth(context.depth()).build();
            endChild(true);
            stop(ofChild);
        } else {
            end(new StepsOutcome.Failed(results, failure));
        }
    }

    /** The system has aborted the transaction in which the steps run, and perhaps some of its ancestors. */
    private void contextAborted() {
        Failure failure = Objects.requireNonNullElse(context.failure(), TransactionTree.ORPHANED);
        while (!context.open() && inOpenChild()) {
            moveTo(context.parent());
            failure = Objects.requireNonNullElse(context.failure(), failure);
        }
        if (context.open() && purpose == Purpose.KEEP_OPEN) {
            stop(failure);
        } else {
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

    /** Unless all went well, the open children are rolled back one by one, so that their reads reach the base. */
    private void end(StepsOutcome outcome) {
        while (!(outcome instanceof StepsOutcome.Ran) && inOpenChild()) {
            endChild(true);
        }
        ended = true;
        context.detach();
        listener.accept(outcome);
    }
}
