package dev.tactus.bench;

import dev.tactus.Space;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiFunction;

/** What the clients of a {@link Benchmark} do. */
public final class Workload {
    private final BiFunction<Space, String, Load> loads;

    private Workload(BiFunction<Space, String, Load> loads) {
        this.loads = loads;
    }

    /** Each transaction reads two accounts and writes both. */
    public static Workload transfer(Accounts accounts) {
        return new Workload((space, prefix) -> new Transfers(space, prefix, accounts));
    }

    /** Nine in ten transactions only read; the tenth reads at length and then writes. */
    public static Workload mixed(Accounts accounts) {
        return new Workload((space, prefix) -> new Mixture(space, prefix, accounts));
    }

    /** Each transaction has eight forks that spend 20 ms in application code. */
    public static Workload children(Accounts accounts) {
        return new Workload((space, prefix) -> new SlowForks(space, prefix, accounts));
    }

    /** Every transaction takes from the same bounded counter. */
    public static Workload counter() {
        return new Workload(HotCounter::new);
    }

    /** The clients consume one queue, which as many producers fill. */
    public static Workload queue() {
        return new Workload(BusyQueue::new);
    }

    Load in(Space space) {
        return loads.apply(space, runName() + "/");
    }

    /** Keeps apart the keys and tasks of benchmarks that run at the same time. */
    static String runName() {
        return "%08x".formatted(ThreadLocalRandom.current().nextInt());
    }
}
