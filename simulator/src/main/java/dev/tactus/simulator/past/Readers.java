package dev.tactus.simulator.past;

import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.Missed;
import dev.tactus.simulator.world.World;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads the spaces of any workload in the ways that cost writers nothing, and holds every answer to the log. */
public final class Readers {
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
    private final Past past;
    private final Claims claims;
    private final BoundedReads bounded;
    private final PastReads pastReads;
    private final Followers followers;

    public Readers(World world, Past past) {
        this.world = world;
        this.past = past;
        this.claims = new Claims(past);
        this.bounded = new BoundedReads(world, claims);
        this.pastReads = new PastReads(world, claims);
        this.followers = new Followers(world, claims);
    }

    /** A client has heard of this commit. */
    public void acknowledged(Instant commitTime) {
        bounded.acknowledged(Claims.nanos(commitTime));
    }

    /** Makes one read, or starts a watch or a view that goes on by itself. */
    public CompletableFuture<?> next(Kind kind, Actor actor, SimulatedClient host) {
        List<Chronicle> written =
                past.spaces().stream().filter(space -> !space.keys().isEmpty()).toList();
        if (written.isEmpty()) {
            return CompletableFuture.completedFuture(true);
        }
        Chronicle chronicle = world.pick(written);
        Subject subject = new Subject(world, chronicle, actor.client().space(chronicle.name()));
        CompletableFuture<?> read = switch (kind) {
            case BOUNDED -> bounded.next(subject, actor);
            case PAST -> pastReads.next(subject, actor);
            case FOLLOWING -> followers.start(subject, host);
        };
        return Missed.unlessServed(read);
    }

    /** Whether every watch and view that still runs has all the commits of its space. */
    public boolean caughtUp() {
        past.catchUp();
        return followers.caughtUp();
    }

    /** How many answers are held to the log. */
    public int answers() {
        return claims.count();
    }

    /** Call it once, when the run is over. */
    public List<String> problems() {
        return claims.settle();
    }
}
