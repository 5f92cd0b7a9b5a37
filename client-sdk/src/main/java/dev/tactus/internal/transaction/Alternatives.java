package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import java.util.ArrayList;
import java.util.List;

/** Decides, for one {@code firstOf}, whether a failed child is followed by another. */
final class Alternatives {
    private final Scope parent;
    private final int count;
    private final List<Throwable> failures = new ArrayList<>();

    Alternatives(Scope parent, int count) {
        if (count == 0) {
            throw new IllegalArgumentException("firstOf needs at least one alternative");
        }
        this.parent = parent;
        this.count = count;
    }

    /** If the search ends here, the earlier failures are added to this one as suppressed. */
    boolean continuesAfter(Throwable failure) {
        if (failure instanceof Error || failures.size() + 1 == count || parent.isFinished()) {
            failures.forEach(earlier -> Futures.suppressing(failure, earlier));
            return false;
        }
        failures.add(failure);
        return true;
    }
}
