package dev.tactus.simulator.workload;

import java.util.ArrayDeque;
import java.util.Deque;

/** Checks that conflicting runs never overlap. It tells the time by {@link Actor#unique}. */
final class Turns {
    private static final int KEPT = 64;

    /** A run certainly held its keys from its first answer until it asked for a commit that succeeded. */
    record Turn(Duty duty, long answered, long askedToCommit) {}

    private final Deque<Turn> recent = new ArrayDeque<>();

    synchronized void committed(Turn turn, Actor actor) {
        for (Turn other : recent) {
            if (turn.duty().conflicts(other.duty())
                    && turn.answered() < other.askedToCommit()
                    && other.answered() < turn.askedToCommit()) {
                actor.violation("the runs " + other + " and " + turn + " overlapped");
            }
        }
        recent.add(turn);
        if (recent.size() > KEPT) {
            recent.remove();
        }
    }
}
