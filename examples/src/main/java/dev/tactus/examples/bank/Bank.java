package dev.tactus.examples.bank;

import java.util.List;
import java.util.random.RandomGenerator;

/** Accounts, numbered from 0, and transfers between them that never change the total. The caller stores the balances. */
public record Bank(int accounts, long openingBalance, int largestTransfer) {
    /** The bank of the benchmarks. They let a balance go below zero, so that every transfer does the same work. */
    public static Bank standard(int accounts) {
        return new Bank(accounts, 1_000, 10);
    }

    public long total() {
        return accounts * openingBalance;
    }

    /** A transfer between any two different accounts. */
    public List<Posting> transfer(RandomGenerator random) {
        int from = random.nextInt(accounts);
        return transfer(from, (from + 1 + random.nextInt(accounts - 1)) % accounts, random);
    }

    /** The debit and then the credit of a random amount. */
    public List<Posting> transfer(int from, int to, RandomGenerator random) {
        long amount = 1L + random.nextInt(largestTransfer);
        return List.of(new Posting(from, -amount), new Posting(to, amount));
    }
}
