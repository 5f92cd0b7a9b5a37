package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import org.jspecify.annotations.Nullable;

/** Limits the bytes of a request's results. A child has its own count, which is refunded if it runs again. */
public final class ResultBudget {
    /** The most that a result adds to the encoding around it, beyond its own. */
    private static final int FRAMING_BYTES = 4;

    private @Nullable ResultBudget outer;
    private long bytes;

    public ResultBudget(@Nullable ResultBudget outer) {
        this.outer = outer;
    }

    public void charge(int resultBytes) throws Refusal {
        if (add((long) FRAMING_BYTES + resultBytes) > Limits.RESULT_BYTES) {
            throw Refusal.overLimit(
                    "the results of one request may come to at most 8 MiB; use keep_open and several requests");
        }
    }

    /** Also detaches it from the outer budget, since the budgets of its own children may be refunded later. */
    void refund() {
        add(-bytes);
        outer = null;
    }

    /** Returns the request's total. */
    private long add(long more) {
        bytes += more;
        return outer == null ? bytes : outer.add(more);
    }
}
