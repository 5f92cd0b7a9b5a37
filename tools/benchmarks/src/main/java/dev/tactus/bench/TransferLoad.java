package dev.tactus.bench;

import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.Writes;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;

/** Moves money between accounts. */
final class TransferLoad extends BankLoad {
    private static final int LARGEST = 10;

    TransferLoad(Space space, String prefix, AccountDistribution accounts) {
        super(space, prefix, accounts);
    }

    @Override
    public boolean runOnce(int thread, RetryCountingSpace session) {
        List<Key<Long>> pair = pickPair();
        session.update(tx -> move(tx, pair, tx.getAll(pair)));
        return true;
    }

    CompletableFuture<Void> runOnceAsync(Space space) {
        List<Key<Long>> pair = pickPair();
        return space.runAsync(tx -> tx.getAll(pair).thenAccept(balances -> move(tx, pair, balances)));
    }

    static void move(Writes tx, List<Key<Long>> pair, List<Optional<Long>> balances) {
        long amount = 1L + ThreadLocalRandom.current().nextInt(LARGEST);
        tx.put(pair.get(0), balances.get(0).orElse(0L) - amount);
        tx.put(pair.get(1), balances.get(1).orElse(0L) + amount);
    }
}
