package dev.tactus.simulator.world;

import dev.tactus.clock.Loop;
import java.util.ArrayDeque;
import java.util.concurrent.atomic.AtomicBoolean;

/** One run of a process on a machine, from its start until it is killed. It is also the event loop of all its roles. */
public final class SimulatedProcess implements Loop {
    private final Machine machine;
    private final ArrayDeque<Runnable> backlog = new ArrayDeque<>();
    private boolean alive = true;
    private boolean paused;

    public SimulatedProcess(Machine machine) {
        this.machine = machine;
    }

    public Machine machine() {
        return machine;
    }

    public boolean alive() {
        return alive;
    }

    public boolean running() {
        return alive && !paused;
    }

    public void kill() {
        alive = false;
        backlog.clear();
    }

    /** Like SIGSTOP: clocks go on, and what falls due waits. */
    public void pause() {
        paused = true;
    }

    public void resume() {
        paused = false;
        machine.world().after(0, this::drain);
    }

    @Override
    public void execute(Runnable task) {
        machine.world().after(0, () -> due(task));
    }

    @Override
    public Timer schedule(long delayNanos, Runnable task) {
        AtomicBoolean cancelled = new AtomicBoolean();
        Runnable unlessCancelled = () -> {
            if (!cancelled.get()) {
                task.run();
            }
        };
        machine.world().after(machine.trueNanos(delayNanos), () -> due(unlessCancelled));
        return () -> cancelled.set(true);
    }

    /** Runs a task now, or keeps it in order for when the process goes on. */
    void due(Runnable task) {
        if (alive) {
            backlog.add(task);
            drain();
        }
    }

    private void drain() {
        while (running() && !backlog.isEmpty()) {
            backlog.remove().run();
        }
    }
}
