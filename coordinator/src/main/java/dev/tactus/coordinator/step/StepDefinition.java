package dev.tactus.coordinator.step;

import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Child;
import dev.tactus.v1.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * All that the server knows about one kind of step: how it is checked, what it accesses, and how it runs. To add a
 * kind, write one class like {@link GetStep}. The switch in {@link #of} does not compile until it names that class.
 */
public interface StepDefinition {
    static StepDefinition of(Step step) {
        return switch (step.getKindCase()) {
            case GET -> new GetStep(step.getGet());
            case CHECK -> new CheckStep(step.getCheck());
            case SCAN -> new ScanStep(step.getScan());
            case HISTORY -> new HistoryStep(step.getHistory());
            case PUT -> new PutStep(step.getPut());
            case DELETE -> new DeleteStep(step.getDelete());
            case ADD -> new AddStep(step.getAdd());
            case ENQUEUE -> new EnqueueStep(step.getEnqueue());
            case DEQUEUE -> new DequeueStep(step.getDequeue());
            case CHILD -> new ControlSteps.Children(step.getChild(), List.of(step.getChild()), false);
            case PARALLEL ->
                new ControlSteps.Children(step.getParallel(), step.getParallel().getChildrenList(), true);
            case BEGIN_CHILD -> new ControlSteps.Begin(step.getBeginChild());
            case END_CHILD -> new ControlSteps.End(step.getEndChild());
            case ABORT -> new ControlSteps.RollBack(step.getAbort());
            case SHARE -> new ControlSteps.ShareHandle(step.getShare());
            case KIND_NOT_SET -> new ControlSteps.Empty();
        };
    }

    /** Refuses a step that is malformed, or over a limit. This runs before any step of the request does. */
    void check(RequestCheck check) throws Refusal;

    /** Reports what it reads and writes, for rights, tasks' prefixes and a snapshot's prefetch. It may not be checked yet. */
    void declare(AccessVisitor visitor) throws Refusal;

    /** Returns the operation that runs it, in the interpreter's current transaction. */
    Operation begin(StepInterpreter interpreter);

    /** If it does nothing but read one key, that read. Neighbouring steps of this sort share one round trip. */
    default @Nullable KeyRead keyRead() {
        return null;
    }

    /** The children whose steps it holds. */
    default List<Child> children() {
        return List.of();
    }

    /** Visits the accesses of all the steps in order, at any depth. A refusal is given the place of its step. */
    static void declareAll(List<Step> steps, AccessVisitor visitor) throws Refusal {
        for (int index = 0; index < steps.size(); index++) {
            try {
                of(steps.get(index)).declare(visitor);
            } catch (Refusal refusal) {
                throw refusal.at(place(steps, index));
            }
        }
    }

    /** The reads of single keys that come before any other kind of step, up to a limit. */
    static List<KeyRead> leadingReads(List<Step> steps, int limit) {
        List<KeyRead> reads = new ArrayList<>();
        for (Step step : steps) {
            KeyRead read = reads.size() < limit ? of(step).keyRead() : null;
            if (read == null) {
                break;
            }
            reads.add(read);
        }
        return reads;
    }

    /** Names a step in a message, as in {@code steps[2].put}. */
    static String place(List<Step> steps, int index) {
        Step.KindCase kind = steps.get(index).getKindCase();
        return "steps[" + index + "]"
                + (kind == Step.KindCase.KIND_NOT_SET ? "" : "." + kind.name().toLowerCase(Locale.ROOT));
    }
}
