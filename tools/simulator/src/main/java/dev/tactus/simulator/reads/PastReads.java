package dev.tactus.simulator.reads;

import static dev.tactus.simulator.reads.DeferredChecks.instant;
import static dev.tactus.simulator.reads.DeferredChecks.nanos;

import dev.tactus.Entry;
import dev.tactus.HistorySpec;
import dev.tactus.NotRetainedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Version;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.CheckedWorkload;
import dev.tactus.simulator.world.World;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads at past times. Each must return what the log says, or fail as not retained if retention allows that. */
record PastReads(World world, DeferredChecks checks) {
    CompletableFuture<?> next(ReadTarget target, Actor actor) {
        long time = target.anyTime();
        Options options = actor.options().at(instant(time));
        String key = target.anyKey();
        String what = target.describe("a read of " + key + " at " + time);
        Space space = target.space();
        SpaceHistory log = target.log();
        CompletableFuture<?> read = switch ((int) world.between(0, 3)) {
            case 0, 1 ->
                space.getAsync(options, key)
                        .thenAccept(seen -> checks.expectEqual(what, seen, () -> log.at(key, time)));
            case 2 -> {
                List<Entry> seen = new ArrayList<>();
                yield space.readAsync(options, tx -> tx.forEach(Scan.prefix(key), seen::add))
                        .thenRun(() -> checks.expectEqual(what, seen, () -> log.state(key, time)));
            }
            default -> history(target, options, key, HistorySpec.of(key).limit((int) world.between(1, 6)), time + 1);
        };
        return read.whenComplete((done, failure) -> {
            if (failure != null && CheckedWorkload.cause(failure) instanceof NotRetainedException) {
                checks.expectNotRetained(what, log, time);
            }
        });
    }

    /** @param before the page must begin with the newest version below this */
    private CompletableFuture<Boolean> history(
            ReadTarget target, Options options, String key, HistorySpec asked, long before) {
        return target.space().historyAsync(options, asked).thenCompose(page -> {
            List<Version> seen = page.versions();
            long oldest =
                    seen.isEmpty() ? before : nanos(seen.get(seen.size() - 1).time());
            String what = target.describe("the history of " + key + " before " + before);
            checks.expectEqual(what, seen, () -> target.log().newestFirst(key, oldest, before));
            if (page.next().isPresent()) {
                return history(target, options, key, page.next().get(), oldest);
            }
            if (page.truncated()) {
                checks.expectNotRetained(what, target.log(), oldest - 1);
            } else {
                checks.atEnd(() -> checks.require(
                        !target.log().hasVersionBelow(key, oldest), () -> what + " ended early, and did not say so"));
            }
            return CompletableFuture.completedFuture(true);
        });
    }
}
