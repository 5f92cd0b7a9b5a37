package dev.tactus.bench;

import dev.tactus.Key;
import dev.tactus.Space;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;

/** Short read-only transactions, among which long ones read account after account and then make a transfer. */
final class MixedLoad extends BankLoad {
    private static final int ONE_LONG_IN = 10;
    private static final int SHORT_READS = 4;
    private static final int LONG_READS = 16;

    MixedLoad(Space space, String prefix, AccountDistribution accounts) {
        super(space, prefix, accounts);
    }

    @Override
    public boolean runOnce(int thread, RetryCountingSpace session) {
        if (ThreadLocalRandom.current().nextInt(ONE_LONG_IN) > 0) {
            List<Key<Long>> accounts = pick(SHORT_READS);
            session.read(tx -> tx.getAll(accounts));
            return true;
        }
        List<Key<Long>> accounts = pick(LONG_READS);
        List<Key<Long>> pair = pickPair();
        session.update(tx -> {
            accounts.forEach(tx::get);
            TransferLoad.move(tx, pair, tx.getAll(pair));
        });
        return true;
    }

    private List<Key<Long>> pick(int count) {
        return Stream.generate(this::pick).limit(count).toList();
    }
}
