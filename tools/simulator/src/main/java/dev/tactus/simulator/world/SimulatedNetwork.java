package dev.tactus.simulator.world;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/**
 * The network between machines. Each direction between two has any number of wires, each named by whatever uses it.
 * A wire keeps its messages in order and carries one at a time, so a large one holds up those behind it, and no others.
 */
public final class SimulatedNetwork {
    private record Ends(Machine from, Machine to) {}

    private static final class Route {
        private final Map<Object, Wire> wires = new HashMap<>();
        private long heldUntil;
        private long extraNanos;
        private boolean cut;

        Wire wire(Object name) {
            return wires.computeIfAbsent(name, none -> new Wire());
        }
    }

    private static final class Wire {
        private long lastArrival;
        private long connection;

        void drop() {
            connection++;
            lastArrival = 0;
        }
    }

    private final World world;
    private long delayedUntil;
    private final Map<Ends, Route> routes = new HashMap<>();
    private long nanosPerByte;
    private long fastestNanos = 20_000;
    private long slowestNanos = 300_000;

    public SimulatedNetwork(World world) {
        this.world = world;
    }

    public void latency(Duration fastest, Duration slowest) {
        fastestNanos = fastest.toNanos();
        slowestNanos = slowest.toNanos();
    }

    /** Makes every wire take this long for each byte of a message, beside its latency. */
    public void nanosPerByte(long nanos) {
        nanosPerByte = nanos;
    }

    /** Runs a task in a process once a message has reached it over the wire of this name, if it does. */
    public void send(Machine from, SimulatedProcess to, Object name, long bytes, Runnable arrived) {
        world.observe(bytes);
        if (from.equals(to.machine())) {
            to.execute(arrived);
            return;
        }
        Route route = route(from, to.machine());
        if (route.cut) {
            return;
        }
        Wire wire = route.wire(name);
        long connection = wire.connection;
        long arrival =
                Math.max(world.now(), route.heldUntil) + route.extraNanos + world.between(fastestNanos, slowestNanos);
        wire.lastArrival = Math.max(wire.lastArrival, arrival) + bytes * nanosPerByte;
        world.after(wire.lastArrival - world.now(), () -> {
            if (wire.connection == connection) {
                to.due(arrived);
            }
        });
    }

    /** Makes one direction permanently slower than the other. */
    public void slow(Machine from, Machine to, Duration extra) {
        route(from, to).extraNanos = extra.toNanos();
    }

    /** Loses everything from now on, in one direction. */
    public void cut(Machine from, Machine to) {
        route(from, to).cut = true;
        drop(from, to);
    }

    /** Loses what is on its way, in one direction. */
    public void drop(Machine from, Machine to) {
        route(from, to).wires.values().forEach(Wire::drop);
    }

    /** Loses what is on its way on one wire. */
    public void drop(Machine from, Machine to, Object name) {
        route(from, to).wire(name).drop();
    }

    /** Keeps one wire busy for a while, and leaves the others free. */
    public void clog(Machine from, Machine to, Object name, Duration duration) {
        Wire wire = route(from, to).wire(name);
        wire.lastArrival = Math.max(wire.lastArrival, world.now() + duration.toNanos());
        delayedUntil = Math.max(delayedUntil, world.now() + duration.toNanos());
    }

    /** Holds back what is sent during a while, in one direction, as TCP does through a short outage. */
    public void hold(Machine from, Machine to, Duration duration) {
        route(from, to).heldUntil = world.now() + duration.toNanos();
        delayedUntil = Math.max(delayedUntil, world.now() + duration.toNanos());
    }

    /** Whether a message may still be late. Healing does not hurry those that are on their way, nor those behind them. */
    public boolean delaying() {
        return world.now() < delayedUntil;
    }

    /** Starts a new connection while the old one still has messages on their way, which then come late. */
    public void overtake(Machine from, Machine to) {
        Route route = route(from, to);
        route.heldUntil = 0;
        route.wires.values().forEach(wire -> wire.lastArrival = 0);
    }

    public void heal() {
        routes.values().forEach(route -> {
            route.cut = false;
            route.heldUntil = 0;
        });
    }

    /** Whether the two could exchange messages promptly. */
    public boolean connected(Machine one, Machine other) {
        return one.equals(other) || (clear(route(one, other)) && clear(route(other, one)));
    }

    private boolean clear(Route route) {
        return !route.cut && route.heldUntil <= world.now();
    }

    private Route route(Machine from, Machine to) {
        return routes.computeIfAbsent(new Ends(from, to), none -> new Route());
    }
}
