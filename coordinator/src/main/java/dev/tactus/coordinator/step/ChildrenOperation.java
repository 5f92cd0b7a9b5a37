package dev.tactus.coordinator.step;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Child;
import dev.tactus.v1.ChildResult;
import dev.tactus.v1.Failure;
import dev.tactus.v1.ParallelResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A {@code child} or {@code parallel} step. A child that loses to a sibling is run again, once the
 * others of this step have ended: alone, it cannot lose to them a second time.
 */
final class ChildrenOperation implements Operation {
    private static final int AT_ONCE = 64;

    /** Past this many open children in the tree, a step runs its own one at a time. */
    private static final int CROWD = 256;

    private final LeaderContext context;
    private final List<Child> children;
    private final boolean parallel;
    private final ResultBudget budget;
    private final ChildResult[] results;
    private final long[] deadlines;
    private final Set<TransactionNode> running = new LinkedHashSet<>();
    private final ArrayDeque<Integer> losers = new ArrayDeque<>();
    private int started;

    /** The child that was not optional and did not commit. */
    private int fatal = -1;

    ChildrenOperation(LeaderContext context, Step step, ResultBudget budget) {
        this.context = context;
        this.parallel = step.hasParallel();
        this.children = parallel ? step.getParallel().getChildrenList() : List.of(step.getChild());
        this.budget = budget;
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
                Refusal refusal = new Refusal(results[fatal].getFailure());
                throw parallel ? refusal.at(Places.child(fatal)) : refusal;
            }
        } else if (!running.isEmpty() || !context.node().open()) {
            return null;
        }
        ParallelResult.Builder all = ParallelResult.newBuilder();
        for (ChildResult result : results) {
            all.addChildren(
                    result != null
                            ? result
                            : ChildResult.newBuilder()
                                    .setState(State.STATE_ABORTED)
                                    .build());
            budget.charge(
                    all.getChildren(all.getChildrenCount() - 1).getFailure().getSerializedSize());
        }
        return (parallel
                        ? StepResult.newBuilder().setParallel(all)
                        : StepResult.newBuilder().setChild(all.getChildren(0)))
                .build();
    }

    @Override
    public boolean rollsBack() {
        return fatal >= 0;
    }

    private void startMore() throws Refusal {
        while (fatal < 0 && context.node().open()) {
            boolean room = running.size() < AT_ONCE && context.node().tree().openChildren() < CROWD;
            if (started < children.size() && (room || running.isEmpty())) {
                deadlines[started] =
                        context.node().tree().deadlineIn(children.get(started).getTimeout());
                start(started++);
            } else if (started == children.size() && running.isEmpty() && !losers.isEmpty()) {
                start(losers.remove());
            } else {
                return;
            }
        }
    }

    private void start(int index) throws Refusal {
        TransactionNode child = context.node().beginChild(deadlines[index]);
        running.add(child);
        ResultBudget own = new ResultBudget(budget);
        StepInterpreter.inChild(
                        context.transaction(), child, children.get(index).getStepsList(), own, outcome -> {
                            if (running.remove(child)) {
                                ended(index, child, outcome, own);
                                context.resume();
                            }
                        })
                .advance();
    }

    private void ended(int index, TransactionNode child, StepsOutcome outcome, ResultBudget own) {
        if (child.open() && outcome instanceof StepsOutcome.Ran ran && child.commit()) {
            results[index] = ChildResult.newBuilder()
                    .setState(State.STATE_COMMITTED)
                    .addAllResults(ran.results())
                    .build();
            return;
        }
        ChildResult.Builder result = ChildResult.newBuilder().setState(State.STATE_ABORTED);
        Failure aborted = child.failure();
        if (aborted != null) {
            // Its reads are gone with it, so its parent must not see what they gave.
            own.refund();
            if (aborted.getReason() == Reason.REASON_CONFLICT) {
                losers.add(index);
                return;
            }
            result.setFailure(aborted);
        } else if (outcome instanceof StepsOutcome.Failed failed) {
            child.rollBack();
            result.addAllResults(failed.results())
                    .setFailure(failed.failure().toBuilder().setDepth(child.depth()));
        } else if (outcome instanceof StepsOutcome.RolledBack rolledBack) {
            child.rollBack();
            result.addAllResults(rolledBack.results());
        }
        results[index] = result.build();
        fatal = fatal < 0 && !children.get(index).getOptional() ? index : fatal;
    }

    private void abortRunning() {
        List<TransactionNode> orphans = List.copyOf(running);
        running.clear();
        orphans.forEach(orphan -> orphan.abort(TransactionTree.ORPHANED));
    }
}
