package dev.tactus.bench;

import dev.tactus.ReadOnlyTransaction;
import dev.tactus.Space;
import dev.tactus.Transaction;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;

/** Runs transactions in a space, and reports each retry. */
public record RetryCountingSpace(Space space, Runnable onRetry) {
    <T> T run(Function<Transaction, T> function) {
        return space.run(counting(function));
    }

    <T> T read(Function<ReadOnlyTransaction, T> function) {
        return space.read(counting(function));
    }

    void update(Consumer<Transaction> function) {
        run(tx -> {
            function.accept(tx);
            return true;
        });
    }

    private <X, T> Function<X, T> counting(Function<X, T> function) {
        AtomicBoolean tried = new AtomicBoolean();
        return tx -> {
            if (tried.getAndSet(true)) {
                onRetry.run();
            }
            return function.apply(tx);
        };
    }
}
