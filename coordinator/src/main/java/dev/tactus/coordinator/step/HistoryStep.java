package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.History;

/** Reads one page of a key's past versions. */
record HistoryStep(History history) implements StepDefinition {
    @Override
    public void check(RequestCheck check) throws Refusal {
        RequestCheck.key(history, history.getKey());
        if (history.getLimit() < 0 || history.getLimit() > Limits.HISTORY_VERSIONS) {
            throw Refusal.malformed("limit is " + history.getLimit() + ", and must be from 1 to "
                    + Limits.HISTORY_VERSIONS + "; read in pages with resume_before");
        }
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.readsHistory(history);
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        return () -> interpreter.context().history(history);
    }
}
