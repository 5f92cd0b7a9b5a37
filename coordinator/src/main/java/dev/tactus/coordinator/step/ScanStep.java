package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Scan;
import java.util.List;

/** Reads one page of a range of keys. */
record ScanStep(Scan scan) implements StepDefinition {
    @Override
    public void check(RequestCheck check) throws Refusal {
        RequestCheck.known(scan);
        if (!scan.getPrefix().isEmpty()
                && !(scan.getStart().isEmpty() && scan.getEnd().isEmpty())) {
            throw Refusal.malformed("give a prefix, or a start and an end, but not both");
        }
        for (String bound : List.of(scan.getPrefix(), scan.getStart(), scan.getEnd(), scan.getAfter())) {
            RequestCheck.keySize(bound);
        }
        if (scan.getLimit() < 0) {
            throw Refusal.malformed("limit is " + scan.getLimit() + ", and cannot be negative");
        }
        if (scan.getLimit() > Limits.SCAN_ENTRIES) {
            throw Refusal.overLimit("limit is " + scan.getLimit() + ", and may be at most " + Limits.SCAN_ENTRIES
                    + "; read in pages with resume_after");
        }
    }

    @Override
    public void declare(AccessVisitor visitor) throws Refusal {
        visitor.readsRange(scan);
    }

    @Override
    public Operation begin(StepInterpreter interpreter) {
        return interpreter.context().scan(scan);
    }
}
