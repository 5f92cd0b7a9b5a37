package dev.tactus.bench;

import dev.tactus.Fork;
import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.Transaction;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.Stream;

/** Transactions whose forks each wait a while, as on another service, and then pay 1 into an account. */
final class SlowForkLoad extends BankLoad {
    private static final int FORKS = 8;
    private static final long WAIT_MILLIS = 20;

    SlowForkLoad(Space space, String prefix, AccountDistribution accounts) {
        super(space, prefix, accounts);
    }

    @Override
    public boolean runOnce(int thread, RetryCountingSpace session) {
        List<Key<Long>> accounts = Stream.generate(this::pick).limit(FORKS).toList();
        session.update(tx -> accounts.stream()
                .map(account -> tx.forkUpdate(child -> payIn(child, account)))
                .toList()
                .forEach(Fork::join));
        deposits.add(FORKS);
        return true;
    }

    private static void payIn(Transaction child, Key<Long> account) {
        try {
            Thread.sleep(WAIT_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException("a fork was interrupted");
        }
        child.add(account, 1);
    }
}
