package dev.tactus.bench;

import dev.tactus.Key;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Transaction;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.IntSupplier;

/** A load on accounts, whose total it checks. A balance may go below zero, so that every transfer does the same work. */
abstract class BankLoad implements BenchLoad {
    private static final long OPENING_BALANCE = 1_000;
    private static final int ACCOUNTS_PER_TRANSACTION = 2_000;

    /** What committed transactions have added to the total. */
    final LongAdder deposits = new LongAdder();

    private final Space space;
    private final String prefix;
    private final int accounts;
    private final IntSupplier picker;

    BankLoad(Space space, String prefix, AccountDistribution accounts) {
        this.space = space;
        this.prefix = prefix;
        this.accounts = accounts.count();
        this.picker = accounts.picker();
    }

    @Override
    public final void open() {
        forEachAccount((tx, account) -> tx.put(account, OPENING_BALANCE));
    }

    @Override
    public final ThroughputReport.Check check(int clients) {
        long total = space.read(ThroughputBenchmark.PATIENT, tx -> {
            LongAdder sum = new LongAdder();
            tx.forEach(Scan.prefix(prefix), entry -> sum.add(entry.value().asNumber()));
            return sum.sum();
        });
        return ThroughputReport.Check.of("total", accounts * OPENING_BALANCE + deposits.sum(), total);
    }

    @Override
    public final void close() {
        forEachAccount(Transaction::delete);
    }

    final Key<Long> pick() {
        return account(picker.getAsInt());
    }

    /** Two accounts that differ. */
    final List<Key<Long>> pickPair() {
        int first = picker.getAsInt();
        int second = picker.getAsInt();
        return List.of(account(first), account(second == first ? (first + 1) % accounts : second));
    }

    private void forEachAccount(BiConsumer<Transaction, Key<Long>> action) {
        for (int next = 0; next < accounts; next += ACCOUNTS_PER_TRANSACTION) {
            int first = next;
            space.update(tx -> {
                for (int number = first; number < Math.min(accounts, first + ACCOUNTS_PER_TRANSACTION); number++) {
                    action.accept(tx, account(number));
                }
            });
        }
    }

    private Key<Long> account(int number) {
        return Key.number(prefix + number);
    }
}
