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

    /** An optimistic reader has neither. */
    @Override
    public List<Algorithm> algorithms() {
        return List.of(Algorithm.ALGORITHM_LOCKING, Algorithm.ALGORITHM_TIMESTAMP, Algorithm.ALGORITHM_INTERVAL);
    }

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        return switch (actor.random().nextInt(8)) {
            case 0 -> space.readAsync(actor.options(), tx -> compare(tx, actor));
            case 1, 2 -> space.runAsync(actor.options(), tx -> compare(tx, actor));
            case 3, 4 ->
                space.runAsync(
                        actor.options(),
                        tx -> tx.get(SIGNAL).thenApply(old -> {
                            tx.put(SIGNAL, actor.unique());
                            return true;
                        }));
            default -> space.runAsync(actor.options(), tx -> write(tx, actor));
        };
    }

    private static CompletableFuture<Boolean> write(AsyncTransaction tx, Actor actor) {
        // A get would reserve the key once it is hot, and a writer that holds anything ends with its owner.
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
        return tx.get("left")
                .thenCompose(left -> actor.repeat(
                        2,
                        () -> tx.get("right").thenAccept(right -> {
                            if (number(left) != -number(right)) {
                                actor.violation(
                                        "a transaction saw the twins " + number(left) + " and " + number(right));
                            }
                        })));
    }

    private static long number(Optional<Value> value) {
        return value.map(Value::asNumber).orElse(0L);
    }
}
