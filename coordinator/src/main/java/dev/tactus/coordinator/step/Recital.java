package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Child;
import dev.tactus.v1.ChildResult;
import dev.tactus.v1.ParallelResult;
import dev.tactus.v1.ShareResult;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.List;

/**
 * Goes through the steps of a snapshot, once all that they read has been fetched. Nothing is written and nothing
 * conflicts, so children run in turn, and {@code begin_child} and {@code end_child} have nothing to do.
 */
public final class Recital {
    /** What the snapshot holds for a step that reads. */
    public interface Fetched {
        /** For a {@code get} or a {@code check}. */
        KeyValue value(Step step);

        /** For a {@code scan} or a {@code history}. */
        StepResult page(Step step);
    }

    private final Fetched fetched;
    private final String handle;

    /** @param handle what a {@code share} step gives */
    public Recital(Fetched fetched, String handle) {
        this.fetched = fetched;
        this.handle = handle;
    }

    /** Runs steps as a transaction at a depth. */
    public ChildResult run(List<Step> steps, int depth) {
        ChildResult.Builder outcome = ChildResult.newBuilder().setState(State.STATE_ABORTED);
        for (Step step : steps) {
            try {
                if (!run(step, depth, outcome)) {
                    return outcome.build();
                }
            } catch (Refusal refusal) {
                return outcome.setFailure(refusal.at(Places.step(outcome.getResultsCount(), step)).failure().toBuilder()
                                .setDepth(depth))
                        .build();
            }
        }
        return outcome.setState(State.STATE_COMMITTED).build();
    }

    /** Returns false if the step rolls its transaction back. */
    private boolean run(Step step, int depth, ChildResult.Builder outcome) throws Refusal {
        if (step.hasChild() || step.hasParallel()) {
            return children(step, depth, outcome);
        }
        outcome.addResults(
                switch (step.getKindCase()) {
                    case GET -> KeySteps.got(fetched.value(step));
                    case CHECK -> KeySteps.verify(step.getCheck(), fetched.value(step));
                    case SCAN, HISTORY -> fetched.page(step);
                    case ABORT -> Results.ABORT;
                    case BEGIN_CHILD -> Results.BEGIN_CHILD;
                    case END_CHILD -> Results.END_CHILD;
                    case SHARE ->
                        StepResult.newBuilder()
                                .setShare(ShareResult.newBuilder().setParent(handle))
                                .build();
                    default -> throw new IllegalStateException("a write passed the check of a read-only request");
                });
        return !step.hasAbort();
    }

    private boolean children(Step step, int depth, ChildResult.Builder outcome) throws Refusal {
        List<Child> children =
                step.hasChild() ? List.of(step.getChild()) : step.getParallel().getChildrenList();
        ParallelResult.Builder all = ParallelResult.newBuilder();
        boolean goesOn = true;
        for (Child child : children) {
            ChildResult result = run(child.getStepsList(), depth + 1);
            if (result.hasFailure() && !child.getOptional()) {
                Refusal refusal = new Refusal(result.getFailure());
                throw step.hasChild() ? refusal : refusal.at(Places.child(all.getChildrenCount()));
            }
            goesOn &= child.getOptional() || result.getState() == State.STATE_COMMITTED;
            all.addChildren(result);
        }
        outcome.addResults(
                step.hasChild()
                        ? StepResult.newBuilder().setChild(all.getChildren(0))
                        : StepResult.newBuilder().setParallel(all));
        return goesOn;
    }
}
