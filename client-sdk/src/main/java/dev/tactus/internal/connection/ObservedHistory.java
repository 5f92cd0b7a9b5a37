package dev.tactus.internal.connection;

import dev.tactus.internal.cluster.Positions;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Position;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The cluster history that a client follows, and how far it has seen it. Both lanes share it. For any thread. */
public final class ObservedHistory {
    /**
     * What has been observed so far.
     *
     * @param generation rises whenever the client switches to another history, which voids all that it has read
     * @param history null until one has been chosen. It names no cluster if only nodes of release 0.1.0 have spoken.
     * @param lastCommit the greatest time of the client's commits, or zero
     */
    public record State(int generation, @Nullable ClusterHistory history, long time, long lastCommit) {
        /** Null while no cluster is known. */
        @Nullable
        Position position() {
            return history == null || history.getCluster().isEmpty() ? null : Positions.at(history, time);
        }
    }

    private final AtomicReference<State> state = new AtomicReference<>(new State(0, null, 0, 0));

    State state() {
        return Objects.requireNonNull(state.get());
    }

    /** Takes the first history, unless the other lane already has. */
    void choose(ClusterHistory history, long time) {
        state.updateAndGet(now -> now.history() == null ? new State(0, history, time, now.lastCommit()) : now);
    }

    /** Moves on to a node's report, if that includes all that has been seen. */
    void advance(ClusterHistory history, long time) {
        state.updateAndGet(now -> {
            Position seen = now.position();
            boolean later = seen == null
                    || (time > now.time() && Positions.match(seen, history, time) == Positions.Match.INCLUDED);
            return later && !history.getCluster().isEmpty()
                    ? new State(now.generation(), history, time, now.lastCommit())
                    : now;
        });
    }

    /** Switches to another history. Those of the client's commits that it holds are at or below its time. */
    void replace(ClusterHistory history, long time) {
        state.updateAndGet(now -> new State(now.generation() + 1, history, time, Math.min(now.lastCommit(), time)));
    }

    /** Notes a commit, unless it was made in a history that has been given up since. */
    void committed(int generation, long commitTime) {
        state.updateAndGet(now -> now.generation() == generation && commitTime > now.lastCommit()
                ? new State(generation, now.history(), now.time(), commitTime)
                : now);
    }
}
