package dev.tactus.integration.upgrade;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.SpaceSpec;
import dev.tactus.Tactus;
import dev.tactus.Value;
import dev.tactus.View;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.v1.Algorithm;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/**
 * The application of {@code .ci/upgrade}, which compiles it against the first release. So it may use only that release's SDK.
 *
 * <p>It commits under every algorithm until its input ends, and prints a line for each round. It exits with an exception if a
 * call fails, or if the data, a watch or a view ever disagrees with what was acknowledged.
 */
final class UpgradeLoad {
    private static final Duration TIMEOUT = Duration.ofMinutes(1);
    private static final Options PATIENT = Options.within(TIMEOUT);
    private static final Key<Long> COUNT = Key.number("count");

    private final Space space;
    private final View view;
    private final Watch watch;
    private final AtomicLong watched = new AtomicLong();
    private long acknowledged;
    private Instant lastCommit;

    private UpgradeLoad(Space space) {
        this.space = space;
        this.view = space.view("");
        this.watch = space.watch(
                WatchSpec.prefix("count"),
                update -> watched.addAndGet(update.transactions().size()));
        watch.started().toCompletableFuture().join();
    }

    /** Takes a prefix for its spaces' names, and the nodes' addresses. */
    public static void main(String[] arguments) throws InterruptedException {
        Thread input = new Thread(() -> {
            try {
                System.in.transferTo(OutputStream.nullOutputStream());
            } catch (IOException ended) {
                // Input that cannot be read has ended too.
            }
        });
        input.setDaemon(true);
        input.start();
        try (Tactus tactus = Tactus.connect(arguments[1].split(",", -1))) {
            List<UpgradeLoad> loads = Stream.of("OPTIMISTIC", "LOCKING", "TIMESTAMP", "INTERVAL")
                    .map(name ->
                            SpaceSpec.of(arguments[0] + "-" + name).algorithm(Algorithm.valueOf("ALGORITHM_" + name)))
                    .map(spec -> new UpgradeLoad(tactus.createSpace(spec)))
                    .toList();
            do {
                loads.forEach(UpgradeLoad::commit);
                System.out.println("committed");
                input.join(10);
            } while (input.isAlive());
            for (UpgradeLoad load : loads) {
                load.verify();
            }
        }
        System.out.println("verified");
    }

    private void commit() {
        long turn = acknowledged;
        lastCommit = space.commit(PATIENT, tx -> {
                    require("the count", turn, tx.get(COUNT).orElse(0L));
                    require(
                            "the queue's item",
                            turn,
                            tx.dequeue("turns").map(Value::asNumber).orElse(0L));
                    tx.put(COUNT, turn + 1);
                    tx.enqueue("turns", Value.of(turn + 1));
                    tx.add("account/" + turn % 7, -5);
                    tx.add("account/" + turn % 11, 5);
                    tx.delete("receipt/" + turn);
                    tx.put("receipt/" + (turn + 1), "x".repeat(1_000));
                    return true;
                })
                .time();
        acknowledged++;
    }

    private void verify() throws InterruptedException {
        space.read(PATIENT, tx -> {
            require("the count", acknowledged, tx.get(COUNT).orElse(0L));
            require(
                    "the sum of the accounts",
                    0,
                    tx.scan(Scan.prefix("account/")).entries().stream()
                            .mapToLong(entry -> entry.value().asNumber())
                            .sum());
            require(
                    "the number of receipts",
                    1,
                    tx.scan(Scan.prefix("receipt/")).entries().size());
            return true;
        });
        view.await(lastCommit, TIMEOUT);
        require("the view's count", acknowledged, view.state().get(COUNT).orElse(0L));
        for (long end = System.nanoTime() + TIMEOUT.toNanos();
                watched.get() < acknowledged && System.nanoTime() - end < 0; ) {
            Thread.sleep(20);
        }
        require("the number of commits that the watch saw", acknowledged, watched.get());
        watch.close();
        view.close();
    }

    private void require(String what, long expected, long found) {
        if (found != expected) {
            throw new IllegalStateException(what + " in space " + space.name() + " is " + found + ", not " + expected);
        }
    }
}
