package dev.tactus.simulator.past;

import dev.tactus.Cursor;
import dev.tactus.Entry;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Snapshots must be states of the log that are as fresh as was asked, by true time. */
final class BoundedReads {
    private static final List<Duration> BOUNDS =
            List.of(Duration.ofMillis(5), Duration.ofMillis(600), Duration.ofSeconds(5));

    private record Acknowledgement(long trueTime, long stamp) {}

    /** @param stamp that up to which the snapshot must hold every commit */
    private record Demand(Options options, long stamp) {}

    private final World world;
    private final Claims claims;
    private final List<Acknowledgement> acknowledgements = new ArrayList<>();

    BoundedReads(World world, Claims claims) {
        this.world = world;
        this.claims = claims;
    }

    void acknowledged(long stamp) {
        acknowledgements.add(new Acknowledgement(world.now(), stamp));
    }

    CompletableFuture<?> next(Subject subject, Actor actor) {
        Demand demand = demand(subject, actor);
        return switch ((int) world.between(0, 2)) {
            case 0 -> onePhase(subject, demand);
            case 1 -> twoPhases(subject, demand, actor);
            default -> {
                String prefix = subject.anyPrefix();
                Cursor cursor = subject.space()
                        .cursor(demand.options(), Scan.prefix(prefix).limit((int) world.between(1, 5)));
                List<Entry> seen = new ArrayList<>();
                yield pages(cursor, seen, actor)
                        .thenRun(() -> scanned(subject, demand, prefix, cursor.snapshotTime(), seen))
                        .whenComplete((done, failure) -> cursor.close());
            }
        };
    }

    private Demand demand(Subject subject, Actor actor) {
        if (world.chance(0.2)) {
            long stamp = subject.anyStamp();
            return new Demand(actor.options().notBefore(Claims.instant(stamp)), stamp);
        }
        if (world.chance(0.2)) {
            long own = actor.client().lastCommitTime().map(Claims::nanos).orElse(0L);
            return new Demand(
                    actor.options().afterOwnCommits(),
                    subject.log().pointsByStamp().containsKey(own) ? own : 0);
        }
        long bound = world.between(Duration.ZERO, world.pick(BOUNDS));
        // A transaction that wrote nothing has a time too, but no stamp in the log.
        long stamp = acknowledgements.stream()
                .filter(heard -> heard.trueTime() < world.now() - bound)
                .mapToLong(Acknowledgement::stamp)
                .filter(subject.log().pointsByStamp()::containsKey)
                .max()
                .orElse(0);
        return new Demand(actor.options().maxStaleness(Duration.ofNanos(bound)), stamp);
    }

    /** The answer has no time, so any that is fresh enough will do. Across spaces it comes from the leader. */
    private CompletableFuture<?> onePhase(Subject subject, Demand demand) {
        Chronicle log = subject.log();
        String[] keys =
                Stream.generate(subject::anyKey).limit(world.between(1, 6)).toArray(String[]::new);
        Options options = world.chance(0.2) ? demand.options().acrossSpaces() : demand.options();
        return subject.space()
                .getAllAsync(options, keys)
                .thenAccept(seen -> claims.atEnd(() -> {
                    long least = log.covering(demand.stamp());
                    claims.require(
                            Stream.concat(
                                            Stream.of(least),
                                            log.pointsByStamp().values().stream()
                                                    .filter(point -> point > least))
                                    .anyMatch(time -> IntStream.range(0, keys.length)
                                            .allMatch(index ->
                                                    log.at(keys[index], time).equals(seen.get(index)))),
                            () -> subject.describe("a snapshot") + " gave values of " + List.of(keys)
                                    + " that stood together at no time from " + least + " on");
                }));
    }

    private CompletableFuture<?> twoPhases(Subject subject, Demand demand, Actor actor) {
        String key = subject.anyKey();
        String prefix = subject.anyPrefix();
        return subject.space()
                .readAsync(
                        demand.options(),
                        tx -> tx.get(key).thenCompose(value -> {
                            List<Entry> seen = new ArrayList<>();
                            return actor.think()
                                    .thenCompose(thought -> tx.forEach(Scan.prefix(prefix), seen::add))
                                    .thenCompose(done -> tx.snapshotTime())
                                    .thenApply(time -> {
                                        claims.same(
                                                subject.describe("a get at " + time),
                                                value,
                                                () -> subject.log().at(key, Claims.nanos(time)));
                                        scanned(subject, demand, prefix, time, seen);
                                        return true;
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

    private void scanned(Subject subject, Demand demand, String prefix, Instant snapshot, List<Entry> seen) {
        long time = Claims.nanos(snapshot);
        claims.same(
                subject.describe("a scan at " + time), seen, () -> subject.log().state(prefix, time));
        claims.require(
                time >= subject.log().covering(demand.stamp()),
                () -> subject.describe("a snapshot at " + time) + " is too stale to hold the commits up to "
                        + demand.stamp());
    }
}
