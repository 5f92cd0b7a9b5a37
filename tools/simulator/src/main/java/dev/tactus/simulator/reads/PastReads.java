package dev.tactus.simulator.reads;

import dev.tactus.Entry;
import dev.tactus.HistorySpec;
import dev.tactus.NotRetainedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Version;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.simulator.world.World;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** A read of the past gets what the log says, or is told that it is gone, and that only if it may be. */
record PastReads(World world, DeferredChecks checks) {
    CompletableFuture<?> next(ReadTarget target, Actor actor) {
        long time = target.anyTime();
        Options options = actor.options().at(DeferredChecks.instant(time));
        String key = target.anyKey();
        String what = target.describe("a read of " + key + " at " + time);
        CompletableFuture<?> read = switch ((int) world.between(0, 3)) {
            case 0, 1 ->
                target.space()
                        .getAsync(options, key)
                        .thenAccept(seen -> checks.expectEqual(
                                what, seen, () -> target.log().at(key, time)));
            case 2 -> {
                List<Entry> seen = new ArrayList<>();
                yield target.space()
                        .readAsync(
                                options,
                                tx -> tx.forEach(Scan.prefix(key), seen::add).thenApply(done -> true))
                        .thenRun(() -> checks.expectEqual(
                                what, seen, () -> target.log().state(key, time)));
            }
            default -> history(target, options, key, HistorySpec.of(key).limit((int) world.between(1, 6)), time + 1);
        };
        return read.whenComplete((done, failure) -> {
            if (failure != null && CheckedWorkload.cause(failure) instanceof NotRetainedException) {
                checks.expectNotRetained(what, target.log(), time);
            }
        });
    }

    /** @param before the page must begin with the newest version below this */
    private CompletableFuture<Boolean> history(
            ReadTarget target, Options options, String key, HistorySpec asked, long before) {
        return target.space().historyAsync(options, asked).thenCompose(page -> {
            List<Version> seen = page.versions();
            long oldest = seen.isEmpty()
                    ? before
                    : DeferredChecks.nanos(seen.get(seen.size() - 1).time());
            String what = target.describe("the history of " + key + " before " + before);
            checks.expectEqual(
                    what,
                    seen,
                    () ->
                            target
                                    .log()
                                    .versions(key)
                                    .subMap(oldest, true, before, false)
                                    .descendingMap()
                                    .entrySet()
                                    .stream()
                                    .map(version ->
                                            new Version(DeferredChecks.instant(version.getKey()), version.getValue()))
                                    .toList());
            if (page.next().isPresent()) {
                return history(target, options, key, page.next().get(), oldest);
            }
            if (page.truncated()) {
                checks.expectNotRetained(what, target.log(), oldest - 1);
            } else {
                // A deletion below the horizon is swept away with all before it, and leaves no sign.
                checks.atEnd(() -> checks.require(
                        Optional.ofNullable(target.log().versions(key).lowerEntry(oldest))
                                .filter(older -> older.getValue().isPresent()
                                        || older.getKey() > target.log().horizon())
                                .isEmpty(),
                        () -> what + " ended early, and did not say so"));
            }
            return CompletableFuture.completedFuture(true);
        });
    }
}
