package dev.tactus.bench;

import dev.tactus.Space;
import dev.tactus.bench.driver.LoadDriver;
import java.io.PrintStream;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Holds a load to a rate. Time that it loses is not made up, so a stall is followed by no burst. */
final class Paced implements BenchLoad {
    private static final int THREADS = 16;
    private static final int FASTEST = 100_000;

    private final BenchLoad load;
    private final long intervalNanos;
    private final AtomicLong next = new AtomicLong(System.nanoTime());

    private Paced(BenchLoad load, int perSecond) {
        this.load = load;
        this.intervalNanos = TimeUnit.SECONDS.toNanos(1) / perSecond;
    }

    static void requireRate(int perSecond) {
        BenchSettings.require(
                perSecond >= 1 && perSecond <= FASTEST, "the rate must be from 1 to " + FASTEST, perSecond);
    }

    static LoadDriver clients(Space space, BenchLoad load, int perSecond, PrintStream progress) {
        return new LoadDriver(space, new Paced(load, perSecond), Math.min(THREADS, perSecond), progress);
    }

    @Override
    public boolean runOnce(int thread, RetryCountingSpace session) throws InterruptedException {
        long now = System.nanoTime();
        TimeUnit.NANOSECONDS.sleep(next.updateAndGet(slot -> now + Math.max(0, slot + intervalNanos - now)) - now);
        return load.runOnce(thread, session);
    }

    @Override
    public void open() {
        load.open();
    }

    @Override
    public ThroughputReport.Check check(int clients) {
        return load.check(clients);
    }

    @Override
    public void close() {
        load.close();
    }
}
