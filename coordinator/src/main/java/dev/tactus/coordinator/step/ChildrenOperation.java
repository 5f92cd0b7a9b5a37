package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Child;
import dev.tactus.v1.ChildResult;
import dev.tactus.v1.Failure;
import dev.tactus.v1.ParallelResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.State;
import dev.tactus.v1.StepResult;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Runs the children of a {@code child} or {@code parallel} step. A child that loses a conflict with a sibling is run
 * again once the others of this step have ended, so that it cannot lose to them a second time.
 */
final class ChildrenOperation implements Operation {
    private static final int MAX_AT_ONCE = 64;

    /** Past this many open children in the whole tree, a step runs its own one at a time. */
    private static final int MAX_IN_TREE = 256;

    private static final ChildResult NOT_RUN =
            ChildResult.newBuilder().setState(State.STATE_ABORTED).build();

    private final StepInterpreter interpreter;
    private final StepContext parent;
    private final ControlSteps.Children step;
    private final List<Child> children;
    private final ChildResult[] results;
    private final long[] deadlines;
    private final Set<StepContext> running = new LinkedHashSet<>();
    private final ArrayDeque<Integer> toRetry = new ArrayDeque<>();
    private int started;

    /** The index of the first child that did not commit and was not optional. */
    private int fatal = -1;

    ChildrenOperation(StepInterpreter interpreter, ControlSteps.Children step) {
        this.interpreter = interpreter;
        this.parent = interpreter.context();
        this.step = step;
        this.children = step.children();
        this.deadlines = new long[children.size()];
        this.results = new ChildResult[children.size()];
    }

    @Override
    public @Nullable StepResult attempt() throws Refusal {
        try {
            startMore();
        } catch (Refusal tooMany) {
            abortRunning();
            throw tooMany;
        }
        if (fatal >= 0) {
            abortRunning();
            if (results[fatal].hasFailure()) {
                throw step.inChild(fatal, new Refusal(results[fatal].getFailure()));
            }
        } else if (!running.isEmpty() || !parent.open()) {
            return null;
        }
        ParallelResult.Builder all = ParallelResult.newBuilder();
        for (ChildResult ended : results) {
            ChildResult result = Objects.requireNonNullElse(ended, NOT_RUN);
            all.addChildren(result);
            interpreter.budget.charge(result.getFailure().getSerializedSize());
        }
        StepResult.Builder result = StepResult.newBuilder();
        return (step.parallel() ? result.setParallel(all) : result.setChild(all.getChildren(0))).build();
    }

    @Override
    public boolean rollsBack() {
        return fatal >= 0;
    }

    private void startMore() throws Refusal {
        while (fatal < 0 && parent.open()) {
            boolean room = running.size() < MAX_AT_ONCE && parent.openChildrenInTree() < MAX_IN_TREE;
            if (started < children.size() && (room || running.isEmpty())) {
                deadlines[started] = parent.deadlineIn(children.get(started).getTimeout());
                start(started++);
            } else if (started == children.size() && running.isEmpty() && !toRetry.isEmpty()) {
                start(toRetry.remove());
            } else {
                return;
            }
        }
    }

    private void start(int index) throws Refusal {
        StepContext child = parent.beginChild(deadlines[index], false);
        running.add(child);
        ResultBudget budget = new ResultBudget(interpreter.budget);
        StepInterpreter.runChild(children.get(index).getStepsList(), child, budget, outcome -> {
            if (running.remove(child)) {
                ended(index, child, outcome, budget);
                interpreter.advance();
            }
        });
    }

    private void ended(int index, StepContext child, StepsOutcome outcome, ResultBudget budget) {
        ChildResult.Builder result = ChildResult.newBuilder();
        if (child.open() && outcome instanceof StepsOutcome.Ran && child.commit()) {
            results[index] = result.setState(State.STATE_COMMITTED)
                    .addAllResults(outcome.results())
                    .build();
            return;
        }
        Failure aborted = child.failure();
        if (aborted != null) {
            // An aborted child's reads are not validated, so its parent must not see their results.
            budget.refund();
            if (aborted.getReason() == Reason.REASON_CONFLICT) {
                toRetry.add(index);
                return;
            }
            result.setFailure(aborted);
        } else if (!(outcome instanceof StepsOutcome.Ran)) {
            child.rollBack();
            result.addAllResults(outcome.results());
            if (outcome instanceof StepsOutcome.Failed failed) {
                result.setFailure(failed.failure().toBuilder().setDepth(child.depth()));
            }
        }
        results[index] = result.setState(State.STATE_ABORTED).build();
        fatal = fatal < 0 && !children.get(index).getOptional() ? index : fatal;
    }

    private void abortRunning() {
        List<StepContext> orphans = List.copyOf(running);
        running.clear();
        orphans.forEach(StepContext::abortOrphan);
    }
}
