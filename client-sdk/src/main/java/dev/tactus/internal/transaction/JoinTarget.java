package dev.tactus.internal.transaction;

import dev.tactus.internal.history.TransactionTrace.Mark;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The content of a {@code TransactionHandle}: a transaction that another process may join.
 *
 * @param secret what a child names as its parent
 * @param remaining an upper bound on the time that the transaction has left; the cluster keeps the true deadline
 * @param lineage the digests of the secrets of the transaction and its shared ancestors, for {@link KnownAborts}
 * @param mark when the handle was given, if the transaction is being recorded
 */
public record JoinTarget(
        String secret,
        int depth,
        boolean readOnly,
        Duration remaining,
        List<Long> lineage,
        @Nullable Mark mark) {
    public JoinTarget {
        remaining = Duration.ofMillis(Math.max(1, remaining.plusNanos(999_999).toMillis()));
        lineage = List.copyOf(lineage);
    }

    public JoinTarget withRemaining(Duration time) {
        return new JoinTarget(secret, depth, readOnly, time, lineage, mark);
    }
}
