package dev.tactus.coordinator.step;

import com.google.protobuf.Message;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Abort;
import dev.tactus.v1.BeginChild;
import dev.tactus.v1.Child;
import dev.tactus.v1.EndChild;
import dev.tactus.v1.Share;
import dev.tactus.v1.ShareResult;
import dev.tactus.v1.StepResult;
import java.util.List;

/** The steps that begin and end transactions, and access no data themselves. */
final class ControlSteps {
    private ControlSteps() {}

    private interface ControlStep extends StepDefinition {
        @Override
        default void declare(AccessVisitor visitor) throws Refusal {}
    }

    /** A {@code child} step, or a {@code parallel} step with any number of children. */
    record Children(Message message, List<Child> children, boolean parallel) implements ControlStep {
        @Override
        public void check(RequestCheck check) throws Refusal {
            RequestCheck.known(message);
            for (int index = 0; index < children.size(); index++) {
                try {
                    check.child(children.get(index));
                } catch (Refusal refusal) {
                    throw inChild(index, refusal);
                }
            }
        }

        @Override
        public void declare(AccessVisitor visitor) throws Refusal {
            for (int index = 0; index < children.size(); index++) {
                try {
                    StepDefinition.declareAll(children.get(index).getStepsList(), visitor);
                } catch (Refusal refusal) {
                    throw inChild(index, refusal);
                }
            }
        }

        @Override
        public Operation begin(StepInterpreter interpreter) {
            return new ChildrenOperation(interpreter, this);
        }

        /** The same refusal, saying which of several children it arose in. */
        Refusal inChild(int index, Refusal refusal) {
            return parallel ? refusal.at("children[" + index + "]") : refusal;
        }
    }

    /** Opens a child in which the later steps run, in this request and the following ones. */
    record Begin(BeginChild begin) implements ControlStep {
        private static final StepResult RESULT =
                StepResult.newBuilder().setBeginChild(Operation.DONE).build();

        @Override
        public void check(RequestCheck check) throws Refusal {
            check.outermost(begin);
            RequestCheck.childTimeout(begin.hasTimeout(), begin.getTimeout());
            check.openChild();
        }

        @Override
        public Operation begin(StepInterpreter interpreter) {
            return () -> {
                StepContext parent = interpreter.context();
                interpreter.moveTo(parent.beginChild(parent.deadlineIn(begin.getTimeout()), true));
                return RESULT;
            };
        }
    }

    /** Commits or rolls back the child that {@code begin_child} opened last. */
    record End(EndChild end) implements ControlStep {
        private static final StepResult RESULT =
                StepResult.newBuilder().setEndChild(Operation.DONE).build();

        @Override
        public void check(RequestCheck check) throws Refusal {
            check.outermost(end);
            check.closeChild();
        }

        @Override
        public Operation begin(StepInterpreter interpreter) {
            return () -> interpreter.endChild(end.getRollBack()) ? RESULT : null;
        }
    }

    /** The {@code abort} step. */
    record RollBack(Abort abort) implements ControlStep, Operation {
        @Override
        public void check(RequestCheck check) throws Refusal {
            RequestCheck.known(abort);
        }

        @Override
        public Operation begin(StepInterpreter interpreter) {
            return this;
        }

        @Override
        public StepResult attempt() {
            return StepResult.newBuilder().setAbort(DONE).build();
        }

        @Override
        public boolean rollsBack() {
            return true;
        }
    }

    /** The {@code share} step. */
    record ShareHandle(Share share) implements ControlStep {
        @Override
        public void check(RequestCheck check) throws Refusal {
            check.outermost(share);
        }

        @Override
        public Operation begin(StepInterpreter interpreter) {
            return () -> StepResult.newBuilder()
                    .setShare(ShareResult.newBuilder()
                            .setParent(interpreter.context().share()))
                    .build();
        }
    }

    /** A step that has no kind, and is always refused. */
    record Empty() implements ControlStep {
        @Override
        public void check(RequestCheck check) throws Refusal {
            throw Refusal.malformed("the step is empty; give it a kind, such as get or put");
        }

        @Override
        public Operation begin(StepInterpreter interpreter) {
            throw new IllegalStateException("an empty step passed the check");
        }
    }
}
