package dev.tactus.simulator.workload;

import java.util.ArrayDeque;
import java.util.Deque;

/** Checks that conflicting hard runs never overlap. {@link Actor#unique} serves as its logical clock. */
final class RunOverlapCheck {
    private static final int KEPT = 64;

    /** A run certainly held its keys from its first answer until it asked for a commit that succeeded. */
    record RunSpan(HardTaskRole role, long answered, long askedToCommit) {}

    private final Deque<RunSpan> recent = new ArrayDeque<>();

    synchronized void committed(RunSpan span, Actor actor) {
        for (RunSpan other : recent) {
            if (span.role().conflicts(other.role())
                    && span.answered() < other.askedToCommit()
                    && other.answered() < span.askedToCommit()) {
                actor.violation("the runs " + other + " and " + span + " overlapped");
            }
        }
        recent.add(span);
        if (recent.size() > KEPT) {
            recent.remove();
        }
    }
}
