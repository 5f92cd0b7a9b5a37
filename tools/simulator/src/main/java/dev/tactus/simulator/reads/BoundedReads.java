package dev.tactus.simulator.reads;

import static dev.tactus.simulator.reads.DeferredChecks.instant;
import static dev.tactus.simulator.reads.DeferredChecks.nanos;

import dev.tactus.Cursor;
import dev.tactus.Entry;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** Reads with bounded staleness. Each snapshot must be a state of the log, and as fresh as was asked, in true time. */
final class BoundedReads {
    private static final List<Duration> BOUNDS =
            List.of(Duration.ofMillis(5), Duration.ofMillis(600), Duration.ofSeconds(5));

    private record Acknowledgement(long trueTime, long stamp) {}

    /** @param stamp the snapshot must hold every commit up to this */
    private record Demand(Options options, long stamp) {}

    private final World world;
    private final DeferredChecks checks;
    private final List<Acknowledgement> acknowledgements = new ArrayList<>();

    BoundedReads(World world, DeferredChecks checks) {
        this.world = world;
        this.checks = checks;
    }

    void acknowledged(long stamp) {
        acknowledgements.add(new Acknowledgement(world.now(), stamp));
    }

    CompletableFuture<?> next(ReadTarget target, Actor actor) {
        Demand demand = demand(target, actor);
        return switch ((int) world.between(0, 2)) {
            case 0 -> onePhase(target, demand);
            case 1 -> twoPhases(target, demand, actor);
            default -> {
                String prefix = target.anyPrefix();
                Cursor cursor = target.space()
                        .cursor(demand.options(), Scan.prefix(prefix).limit((int) world.between(1, 5)));
                List<Entry> seen = new ArrayList<>();
                yield pages(cursor, seen, actor)
                        .thenRun(() -> scanned(target, demand, prefix, cursor.snapshotTime(), seen))
                        .whenComplete((done, failure) -> cursor.close());
            }
        };
    }

    private Demand demand(ReadTarget target, Actor actor) {
        if (world.chance(0.2)) {
            long stamp = target.anyStamp();
            return new Demand(actor.options().notBefore(instant(stamp)), stamp);
        }
        if (world.chance(0.2)) {
            long own =
                    actor.client().lastCommitTime().map(DeferredChecks::nanos).orElse(0L);
            boolean logged = target.log().pointsByStamp.containsKey(own);
            return new Demand(actor.options().afterOwnCommits(), logged ? own : 0);
        }
        long bound = world.between(Duration.ZERO, world.pick(BOUNDS));
        // A transaction that wrote nothing has a time too, but no stamp in the log.
        long stamp = acknowledgements.stream()
                .filter(heard -> heard.trueTime() < world.now() - bound)
                .mapToLong(Acknowledgement::stamp)
                .filter(target.log().pointsByStamp::containsKey)
                .max()
                .orElse(0);
        return new Demand(actor.options().maxStaleness(Duration.ofNanos(bound)), stamp);
    }

    /** The answer has no time, so any that is fresh enough will do. Across spaces it comes from the leader. */
    private CompletableFuture<?> onePhase(ReadTarget target, Demand demand) {
        SpaceHistory log = target.log();
        String[] keys =
                Stream.generate(target::anyKey).limit(world.between(1, 6)).toArray(String[]::new);
        Options options = world.chance(0.2) ? demand.options().acrossSpaces() : demand.options();
        return target.space()
                .getAllAsync(options, keys)
                .thenAccept(seen -> checks.atEnd(() -> {
                    long least = log.covering(demand.stamp());
                    checks.require(
                            log.heldTogether(List.of(keys), seen, least),
                            () -> target.describe("a snapshot") + " gave values of " + List.of(keys)
                                    + " that stood together at no time from " + least + " on");
                }));
    }

    private CompletableFuture<?> twoPhases(ReadTarget target, Demand demand, Actor actor) {
        String key = target.anyKey();
        String prefix = target.anyPrefix();
        SpaceHistory log = target.log();
        Space space = target.space();
        return space.readAsync(
                demand.options(),
                tx -> tx.get(key).thenCompose(value -> {
                    List<Entry> seen = new ArrayList<>();
                    return actor.think()
                            .thenCompose(thought -> tx.forEach(Scan.prefix(prefix), seen::add))
                            .thenCompose(done -> tx.snapshotTime())
                            .thenAccept(time -> {
                                String what = target.describe("a get at " + time);
                                checks.expectEqual(what, value, () -> log.at(key, nanos(time)));
                                scanned(target, demand, prefix, time, seen);
                            });
                }));
    }

    private static CompletableFuture<Boolean> pages(Cursor cursor, List<Entry> seen, Actor actor) {
        return cursor.nextPageAsync().thenCompose(page -> {
            seen.addAll(page);
            return cursor.hasNextPage()
                    ? actor.think().thenCompose(thought -> pages(cursor, seen, actor))
                    : CompletableFuture.completedFuture(true);
        });
    }

    private void scanned(ReadTarget target, Demand demand, String prefix, Instant snapshot, List<Entry> seen) {
        long time = nanos(snapshot);
        checks.expectEqual(
                target.describe("a scan at " + time), seen, () -> target.log().state(prefix, time));
        checks.require(
                time >= target.log().covering(demand.stamp()),
                () -> target.describe("a snapshot at " + time) + " is too stale to hold the commits up to "
                        + demand.stamp());
    }
}
