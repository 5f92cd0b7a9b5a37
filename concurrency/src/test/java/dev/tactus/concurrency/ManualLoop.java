package dev.tactus.concurrency;

import dev.tactus.clock.Clock;
import dev.tactus.clock.Loop;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** A loop whose tasks and timers run only when the test says so. */
public final class ManualLoop implements Loop, Clock {
    private record Scheduled(long due, Runnable task) {}

    private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
    private final List<Scheduled> timers = new ArrayList<>();
    private long now;

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
    }

    @Override
    public Timer schedule(long delayNanos, Runnable task) {
        Scheduled timer = new Scheduled(now + delayNanos, task);
        timers.add(timer);
        return () -> timers.remove(timer);
    }

    @Override
    public long monotonicNanos() {
        return now;
    }

    @Override
    public long wallNanos() {
        return now;
    }

    public int timers() {
        return timers.size();
    }

    /** Runs the timers that fall due within this time, and all queued tasks. */
    public void advanceMillis(long millis) {
        now += millis * 1_000_000;
        timers.removeIf(timer -> timer.due() <= now && tasks.add(timer.task()));
        while (!tasks.isEmpty()) {
            tasks.remove().run();
        }
    }
}
