package dev.tactus.simulator.world;

import java.util.ArrayDeque;
import java.util.concurrent.Executor;

/** A thread whose tasks run in order, each after the machine's disk has done its part. No thread waits for another. */
public final class DiskThread implements Executor {
    private record Job(long bytes, Runnable task) {}

    private final SimulatedProcess process;
    private final ArrayDeque<Job> jobs = new ArrayDeque<>();
    private long owedBytes;

    public DiskThread(SimulatedProcess process) {
        this.process = process;
    }

    @Override
    public void execute(Runnable task) {
        afterWriting(0, task);
    }

    public void afterWriting(long bytes, Runnable task) {
        jobs.add(new Job(bytes, task));
        if (jobs.size() == 1) {
            begin();
        }
    }

    /** This thread as the worker of a store: whatever a task writes there holds up those that follow it. */
    public Executor writing(MemoryRows rows) {
        return task -> execute(() -> {
            long before = rows.writtenBytes;
            task.run();
            owedBytes += rows.writtenBytes - before;
        });
    }

    private void begin() {
        long bytes = owedBytes + jobs.element().bytes();
        owedBytes = 0;
        process.machine().afterDisk(bytes, () -> process.due(this::work));
    }

    /** Several jobs may share one wait, as they do when most are served from memory. */
    private void work() {
        Machine machine = process.machine();
        long count = machine.world().between(1, 2L * jobs.size());
        do {
            jobs.element().task().run();
            jobs.remove();
        } while (--count > 0
                && !jobs.isEmpty()
                && machine.writesAtOnce(owedBytes + jobs.element().bytes()));
        if (!jobs.isEmpty()) {
            begin();
        }
    }
}
