package dev.tactus.coordinator.session;

import dev.tactus.coordinator.step.StepDefinition;
import dev.tactus.internal.v1.Call;
import dev.tactus.v1.Child;
import dev.tactus.v1.Step;
import java.util.List;

/** Estimates the heap that a parsed call takes. An empty step is two bytes on the wire, and far more in memory. */
public final class CallSize {
    /** A call this small is admitted even over the memory limit: it may be the commit that the others wait for. */
    public static final long SMALL_BYTES = 2 << 10;

    private static final int STEP_BYTES = 120;

    private CallSize() {}

    public static long heapBytes(Call call) {
        return call.getSerializedSize() + STEP_BYTES * count(call.getRun().getStepsList());
    }

    private static long count(List<Step> steps) {
        long count = steps.size();
        for (Step step : steps) {
            for (Child child : StepDefinition.of(step).children()) {
                count += (step.hasParallel() ? 1 : 0) + count(child.getStepsList());
            }
        }
        return count;
    }
}
