package dev.tactus.simulator.reads;

import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.ExpectedFailure;
import dev.tactus.simulator.world.World;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads any workload's spaces by snapshots, histories, watches and views, and checks each answer against the log. */
public final class CheckedReads {
    /** A way to read. */
    public enum Kind {
        /** Snapshots with a bound, in one phase, in two, and by cursor. */
        BOUNDED,
        /** Past times and histories. */
        PAST,
        /** Watches and views. */
        FOLLOWING
    }

    private final World world;
    private final LogOracle oracle;
    private final DeferredChecks checks;
    private final BoundedReads bounded;
    private final PastReads pastReads;
    private final WatchReads watches;

    public CheckedReads(World world, LogOracle oracle) {
        this.world = world;
        this.oracle = oracle;
        this.checks = new DeferredChecks(oracle);
        this.bounded = new BoundedReads(world, checks);
        this.pastReads = new PastReads(world, checks);
        this.watches = new WatchReads(world, checks);
    }

    /** A client has heard of this commit. */
    public void acknowledged(Instant commitTime) {
        bounded.acknowledged(DeferredChecks.nanos(commitTime));
    }

    /** Makes one read, or starts a watch or a view that goes on by itself. */
    public CompletableFuture<?> next(Kind kind, Actor actor, SimulatedClient host) {
        List<SpaceHistory> written = oracle.spaces().stream()
                .filter(space -> !space.keys().isEmpty())
                .toList();
        if (written.isEmpty()) {
            return CompletableFuture.completedFuture(true);
        }
        SpaceHistory history = world.pick(written);
        ReadTarget target = new ReadTarget(world, history, actor.client().space(history.name()));
        CompletableFuture<?> read = switch (kind) {
            case BOUNDED -> bounded.next(target, actor);
            case PAST -> pastReads.next(target, actor);
            case FOLLOWING -> watches.start(target, host);
        };
        return ExpectedFailure.allowRefusal(read);
    }

    /** Whether every watch and view that still runs has all the commits of its space. */
    public boolean caughtUp() {
        oracle.catchUp();
        return watches.caughtUp();
    }

    /** How many answers are checked against the log. */
    public int answers() {
        return checks.count();
    }

    /** Call it once, when the run is over. */
    public List<String> problems() {
        return checks.runAll();
    }
}
