package dev.tactus.simulator.workload;

import dev.tactus.AsyncReadTransaction;
import dev.tactus.AsyncTransaction;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Value;
import dev.tactus.v1.Algorithm;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Two keys that are always written together, and read one at a time. Their writers first read a third key that others
 * overwrite, so they are often ordered before a reader that is half way through. Only its locks or pins protect that reader.
 */
final class ReadSkewWorkload implements CheckedWorkload {
    private static final String SIGNAL = "signal";

    /** An optimistic reader takes no locks and leaves no pins. */
    @Override
    public List<Algorithm> algorithms() {
        return List.of(Algorithm.ALGORITHM_LOCKING, Algorithm.ALGORITHM_TIMESTAMP, Algorithm.ALGORITHM_INTERVAL);
    }

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return switch (actor.draw(8)) {
            case 0 -> space.readAsync(actor.options(), tx -> compare(tx, actor));
            case 1, 2 -> actor.update(space, tx -> compare(tx, actor));
            case 3, 4 -> actor.update(space, tx -> tx.get(SIGNAL).thenRun(() -> tx.put(SIGNAL, actor.unique())));
            default -> actor.update(space, tx -> write(tx, actor));
        };
    }

    private static CompletableFuture<Boolean> write(AsyncTransaction tx, Actor actor) {
        // A scan, because a get would reserve the key once it is hot, and a writer that holds anything aborts with its
        // owner.
        return tx.scan(Scan.prefix(SIGNAL))
                .thenCompose(signal -> actor.think())
                .thenCompose(thought -> tx.getAll("left", "right"))
                .thenApply(old -> {
                    long version = actor.unique();
                    tx.put("left", version);
                    tx.put("right", -version);
                    return true;
                });
    }

    private static CompletableFuture<Boolean> compare(AsyncReadTransaction tx, Actor actor) {
        return tx.get("left").thenCompose(left -> actor.repeat(2, () -> compareRight(tx, number(left), actor)));
    }

    private static CompletableFuture<?> compareRight(AsyncReadTransaction tx, long left, Actor actor) {
        return tx.get("right").thenAccept(right -> {
            if (left != -number(right)) {
                actor.violation("a transaction saw the twins " + left + " and " + number(right));
            }
        });
    }

    private static long number(Optional<Value> value) {
        return value.map(Value::asNumber).orElse(0L);
    }
}
