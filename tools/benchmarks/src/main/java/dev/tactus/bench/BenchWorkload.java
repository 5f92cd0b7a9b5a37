package dev.tactus.bench;

import dev.tactus.Space;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiFunction;

/** What the clients of a {@link ThroughputBenchmark} do. */
public final class BenchWorkload {
    private final BiFunction<Space, String, BenchLoad> loads;

    private BenchWorkload(BiFunction<Space, String, BenchLoad> loads) {
        this.loads = loads;
    }

    /** Each transaction reads two accounts and writes both. */
    public static BenchWorkload transfer(AccountDistribution accounts) {
        return new BenchWorkload((space, prefix) -> new TransferLoad(space, prefix, accounts));
    }

    /** Nine in ten transactions only read; the tenth reads at length and then writes. */
    public static BenchWorkload mixed(AccountDistribution accounts) {
        return new BenchWorkload((space, prefix) -> new MixedLoad(space, prefix, accounts));
    }

    /** Each transaction has eight forks that spend 20 ms in application code. */
    public static BenchWorkload children(AccountDistribution accounts) {
        return new BenchWorkload((space, prefix) -> new SlowForkLoad(space, prefix, accounts));
    }

    /** Every transaction takes from the same bounded counter. */
    public static BenchWorkload counter() {
        return new BenchWorkload(HotCounterLoad::new);
    }

    /** The clients consume one queue, which as many producers fill. */
    public static BenchWorkload queue() {
        return new BenchWorkload(QueueLoad::new);
    }

    BenchLoad in(Space space) {
        return loads.apply(space, runName() + "/");
    }

    /** Keeps apart the keys and tasks of benchmarks that run at the same time. */
    static String runName() {
        return "%08x".formatted(ThreadLocalRandom.current().nextInt());
    }
}
