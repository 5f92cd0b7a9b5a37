package dev.tactus.simulator.past;

import dev.tactus.Entry;
import dev.tactus.HistorySpec;
import dev.tactus.NotRetainedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Version;
import dev.tactus.simulator.workload.Actor;
import dev.tactus.simulator.workload.Workload;
import dev.tactus.simulator.world.World;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** A read of the past gets what the log says, or is told that it is gone, and that only if it may be. */
record PastReads(World world, Claims claims) {
    CompletableFuture<?> next(Subject subject, Actor actor) {
        long time = subject.anyTime();
        Options options = actor.options().at(Claims.instant(time));
        String key = subject.anyKey();
        String what = subject.describe("a read of " + key + " at " + time);
        CompletableFuture<?> read = switch ((int) world.between(0, 3)) {
            case 0, 1 ->
                subject.space()
                        .getAsync(options, key)
                        .thenAccept(seen ->
                                claims.same(what, seen, () -> subject.log().at(key, time)));
            case 2 -> {
                List<Entry> seen = new ArrayList<>();
                yield subject.space()
                        .readAsync(
                                options,
                                tx -> tx.forEach(Scan.prefix(key), seen::add).thenApply(done -> true))
                        .thenRun(() ->
                                claims.same(what, seen, () -> subject.log().state(key, time)));
            }
            default -> history(subject, options, key, HistorySpec.of(key).limit((int) world.between(1, 6)), time + 1);
        };
        return read.whenComplete((done, failure) -> {
            if (failure != null && Workload.cause(failure) instanceof NotRetainedException) {
                claims.gone(what, subject.log(), time);
            }
        });
    }

    /** @param before the page must begin with the newest version below this */
    private CompletableFuture<Boolean> history(
            Subject subject, Options options, String key, HistorySpec asked, long before) {
        return subject.space().historyAsync(options, asked).thenCompose(page -> {
            List<Version> seen = page.versions();
            long oldest = seen.isEmpty()
                    ? before
                    : Claims.nanos(seen.get(seen.size() - 1).time());
            String what = subject.describe("the history of " + key + " before " + before);
            claims.same(
                    what,
                    seen,
                    () ->
                            subject
                                    .log()
                                    .versions(key)
                                    .subMap(oldest, true, before, false)
                                    .descendingMap()
                                    .entrySet()
                                    .stream()
                                    .map(version -> new Version(Claims.instant(version.getKey()), version.getValue()))
                                    .toList());
            if (page.next().isPresent()) {
                return history(subject, options, key, page.next().get(), oldest);
            }
            if (page.truncated()) {
                claims.gone(what, subject.log(), oldest - 1);
            } else {
                // A deletion below the horizon is swept away with all before it, and leaves no sign.
                claims.atEnd(() -> claims.require(
                        Optional.ofNullable(subject.log().versions(key).lowerEntry(oldest))
                                .filter(older -> older.getValue().isPresent()
                                        || older.getKey() > subject.log().horizon())
                                .isEmpty(),
                        () -> what + " ended early, and did not say so"));
            }
            return CompletableFuture.completedFuture(true);
        });
    }
}
