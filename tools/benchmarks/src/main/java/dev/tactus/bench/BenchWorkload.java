package dev.tactus.bench;

import dev.tactus.Space;

/** What the clients of a {@link ThroughputBenchmark} do. */
public interface BenchWorkload {
    BenchLoad in(Space space);

    /** Each transaction reads two accounts and writes both. */
    static BenchWorkload transfer(AccountDistribution accounts) {
        return space -> new BankLoad(space, accounts, BankLoad::transfer);
    }

    /** Nine in ten transactions only read; the tenth reads account after account, and then makes a transfer. */
    static BenchWorkload mixed(AccountDistribution accounts) {
        return space -> new BankLoad(space, accounts, BankLoad::shortReadOrLongTransfer);
    }

    /** Each transaction has eight forks that spend 20 ms in application code. */
    static BenchWorkload children(AccountDistribution accounts) {
        return space -> new BankLoad(space, accounts, BankLoad::depositInSlowForks);
    }

    /** Every transaction takes from the same bounded counter. */
    static BenchWorkload counter() {
        return HotCounterLoad::new;
    }

    /** The clients consume one queue, which as many producers fill. */
    static BenchWorkload queue() {
        return QueueLoad::new;
    }
}
