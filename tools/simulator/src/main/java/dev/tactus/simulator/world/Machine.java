package dev.tactus.simulator.world;

import dev.tactus.clock.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** A computer: its clocks and the speed of its disk, which outlive the processes that it runs. */
public final class Machine implements Clock {
    private static final long WALL_AT_START =
            Instant.parse("2030-01-01T00:00:00Z").getEpochSecond() * 1_000_000_000;

    private static final long FASTEST_DISK_NANOS = 10_000;

    private final World world;
    private final String name;
    private final long monotonicOrigin;
    private final List<Runnable> stalledJobs = new ArrayList<>();
    private double rate = 1;
    private long wallOffset;
    private long slowestDiskNanos = Duration.ofMillis(1).toNanos();
    private long diskNanosPerByte;
    private boolean diskStalled;

    public Machine(World world, String name) {
        this.world = world;
        this.name = name;
        this.monotonicOrigin = world.random().nextLong();
    }

    public String name() {
        return name;
    }

    public World world() {
        return world;
    }

    @Override
    public long monotonicNanos() {
        return monotonicOrigin + (long) (world.now() * rate);
    }

    @Override
    public long wallNanos() {
        return WALL_AT_START + (long) (world.now() * rate) + wallOffset;
    }

    /** Makes both clocks run fast or slow. Call it before time has begun to pass. */
    public void drift(double partsPerMillion) {
        rate = 1 + partsPerMillion / 1e6;
    }

    public void jumpWallClock(Duration by) {
        wallOffset += by.toNanos();
    }

    public void slowestDisk(Duration latency) {
        slowestDiskNanos = latency.toNanos();
    }

    /** Makes the disk take this long for each byte that it writes, beside its latency. */
    public void diskNanosPerByte(long nanos) {
        diskNanosPerByte = nanos;
    }

    public void stallDisk() {
        diskStalled = true;
    }

    public void resumeDisk() {
        diskStalled = false;
        List<Runnable> jobs = List.copyOf(stalledJobs);
        stalledJobs.clear();
        jobs.forEach(Runnable::run);
    }

    /** How much true time passes while this machine's clock advances by at least so much. */
    long trueNanos(long localNanos) {
        return localNanos <= 0 ? 0 : (long) Math.ceil(localNanos / rate) + 1;
    }

    /** Whether so many bytes take less time than any job does. */
    boolean writesAtOnce(long bytes) {
        return bytes * diskNanosPerByte < FASTEST_DISK_NANOS;
    }

    /** Runs a task when the disk has done one job, which writes so much. */
    void afterDisk(long bytes, Runnable task) {
        world.after(world.between(FASTEST_DISK_NANOS, slowestDiskNanos) + bytes * diskNanosPerByte, () -> {
            if (diskStalled) {
                stalledJobs.add(task);
            } else {
                task.run();
            }
        });
    }
}
