package dev.tactus.coordinator.step;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import java.util.ArrayList;
import java.util.List;

/** Finds the steps of a request that read keys, however deep among its children. */
public final class Leaves {
    private Leaves() {}

    /** In the order in which they are written. */
    public static List<Step> reads(List<Step> steps) {
        List<Step> reads = new ArrayList<>(steps.size());
        collect(steps, reads);
        return reads;
    }

    /** The names of the other spaces that a request which begins a root reads. */
    public static List<String> otherSpaces(RunRequest request) {
        String own = Catalog.spaceName(request.getSpace());
        return reads(request.getStepsList()).stream()
                .map(Leaves::space)
                .filter(space -> !space.isEmpty() && !space.equals(own))
                .distinct()
                .toList();
    }

    /** Whether any step writes, or reads for update. */
    public static boolean claimKeys(List<Step> steps) {
        return steps.stream().anyMatch(step -> switch (step.getKindCase()) {
            case PUT, DELETE, ADD, ENQUEUE, DEQUEUE -> true;
            case GET -> step.getGet().getForUpdate();
            case CHILD -> claimKeys(step.getChild().getStepsList());
            case PARALLEL ->
                step.getParallel().getChildrenList().stream().anyMatch(child -> claimKeys(child.getStepsList()));
            case CHECK, SCAN, HISTORY, ABORT, BEGIN_CHILD, END_CHILD, SHARE, KIND_NOT_SET -> false;
        });
    }

    /** Empty if the step names none. */
    public static String space(Step read) {
        return read.hasScan() ? read.getScan().getSpace() : read.getGet().getSpace();
    }

    private static void collect(List<Step> steps, List<Step> reads) {
        for (Step step : steps) {
            switch (step.getKindCase()) {
                case GET, CHECK, SCAN, HISTORY -> reads.add(step);
                case CHILD -> collect(step.getChild().getStepsList(), reads);
                case PARALLEL ->
                    step.getParallel().getChildrenList().forEach(child -> collect(child.getStepsList(), reads));
                default -> {}
            }
        }
    }
}
