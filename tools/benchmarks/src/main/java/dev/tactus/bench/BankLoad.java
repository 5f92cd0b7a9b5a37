package dev.tactus.bench;

import dev.tactus.Fork;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Transaction;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.examples.bank.Bank;
import dev.tactus.examples.bank.Posting;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/** One kind of transaction on the accounts of a {@link Bank}, and the check of their total. */
final class BankLoad implements BenchLoad {
    private static final int ONE_LONG_IN = 10;
    private static final int SHORT_READS = 4;
    private static final int LONG_READS = 16;
    private static final int FORKS = 8;
    private static final long FORK_MILLIS = 20;

    final CounterKeys accounts;
    private final Bank bank;
    private final IntSupplier picker;
    private final BiConsumer<BankLoad, RetryCountingSpace> transaction;
    private final LongAdder deposits = new LongAdder();

    BankLoad(Space space, AccountDistribution distribution, BiConsumer<BankLoad, RetryCountingSpace> transaction) {
        this.accounts = new CounterKeys(space, BenchSpaces.runName() + "/", distribution.count());
        this.bank = Bank.standard(distribution.count());
        this.picker = distribution.picker();
        this.transaction = transaction;
    }

    @Override
    public void open() {
        accounts.updateAll(Options.defaults(), (tx, id) -> tx.put(accounts.key(id), bank.openingBalance()));
    }

    @Override
    public boolean runOnce(int thread, RetryCountingSpace space) {
        transaction.accept(this, space);
        return true;
    }

    @Override
    public ResultCheck check(int clients) {
        return ResultCheck.of("total", bank.total() + deposits.sum(), accounts.sum(BenchSpaces.PATIENT));
    }

    @Override
    public void close() {
        accounts.updateAll(Options.defaults(), (tx, id) -> tx.delete(accounts.key(id)));
    }

    /** Runs this load in the background of another measurement. */
    LoadDriver startPaced(int rate) {
        RetryCountingSpace uncounted = new RetryCountingSpace(accounts.space(), () -> {});
        return LoadDriver.atRate(rate, thread -> runOnce(thread, uncounted));
    }

    Key<Long> pick() {
        return accounts.key(picker.getAsInt());
    }

    List<Key<Long>> pick(int count) {
        return count == 1
                ? List.of(pick())
                : Stream.generate(this::pick).limit(count).toList();
    }

    void transfer(RetryCountingSpace space) {
        transferAfterReading(space, List.of());
    }

    CompletableFuture<Void> transferAsync() {
        List<Posting> postings = nextTransfer();
        List<Key<Long>> keys = accounts.keys(postings);
        return accounts.space()
                .runAsync(tx -> tx.getAll(keys).thenAccept(values -> CounterKeys.post(tx, postings, keys, values)));
    }

    void shortReadOrLongTransfer(RetryCountingSpace space) {
        if (ThreadLocalRandom.current().nextInt(ONE_LONG_IN) > 0) {
            List<Key<Long>> keys = pick(SHORT_READS);
            space.read(tx -> tx.getAll(keys));
        } else {
            transferAfterReading(space, pick(LONG_READS));
        }
    }

    void depositInSlowForks(RetryCountingSpace space) {
        List<Key<Long>> keys = pick(FORKS);
        space.update(tx -> keys.stream()
                .map(account -> tx.forkUpdate(child -> waitAndDeposit(child, account)))
                .toList()
                .forEach(Fork::join));
        deposits.add(FORKS);
    }

    private void transferAfterReading(RetryCountingSpace space, List<Key<Long>> others) {
        List<Posting> postings = nextTransfer();
        List<Key<Long>> keys = accounts.keys(postings);
        space.update(tx -> {
            others.forEach(tx::get);
            CounterKeys.post(tx, postings, keys, tx.getAll(keys));
        });
    }

    private List<Posting> nextTransfer() {
        int from = picker.getAsInt();
        int to = picker.getAsInt();
        return bank.transfer(from, to == from ? (from + 1) % bank.accounts() : to, ThreadLocalRandom.current());
    }

    /** The wait stands for a call to another service. */
    private static void waitAndDeposit(Transaction child, Key<Long> account) {
        try {
            Thread.sleep(FORK_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException("a fork was interrupted");
        }
        child.add(account, 1);
    }
}
