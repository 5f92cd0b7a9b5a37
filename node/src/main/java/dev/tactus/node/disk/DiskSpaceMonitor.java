package dev.tactus.node.disk;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.File;
import java.nio.file.Path;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Measures the free space under a directory on a thread of its own, since asking a file system can block. */
public final class DiskSpaceMonitor implements AutoCloseable {
    /** Room for writes that cannot be refused any more: memtables, a snapshot, and the batches under way. */
    private static final long RESERVE_BYTES = 256 << 20;

    private static final int SMALL_DISK_PARTS = 4;
    private static final long PERIOD_MILLIS = 100;
    private static final Logger LOG = LoggerFactory.getLogger(DiskSpaceMonitor.class);

    private final File directory;
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "tactus-disk"));
    private volatile boolean nearlyFull;

    /** Takes the first reading before it returns. */
    public DiskSpaceMonitor(Path directory) {
        this.directory = directory.toFile();
        measure();
        var unused = thread.scheduleWithFixedDelay(this::measure, PERIOD_MILLIS, PERIOD_MILLIS, MILLISECONDS);
    }

    /** The last reading. It never blocks. */
    public boolean nearlyFull() {
        return nearlyFull;
    }

    @Override
    public void close() {
        thread.shutdownNow();
    }

    /** The threshold is a little higher while the disk is nearly full, so that the answer does not flap. */
    static boolean isNearlyFull(long usableBytes, long totalBytes, boolean wasNearlyFull) {
        long reserve = Math.min(RESERVE_BYTES, totalBytes / SMALL_DISK_PARTS);
        return usableBytes < (wasNearlyFull ? reserve + reserve / 8 : reserve);
    }

    private void measure() {
        long usable = directory.getUsableSpace();
        boolean now = isNearlyFull(usable, directory.getTotalSpace(), nearlyFull);
        if (now != nearlyFull) {
            nearlyFull = now;
            String state = now ? "is nearly full" : "has room again";
            LOG.warn("The disk of {} {}: {} MiB free", directory, state, usable >> 20);
        }
    }
}
