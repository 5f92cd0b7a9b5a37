package dev.tactus.bench;

import static dev.tactus.Bound.atLeast;

import dev.tactus.BoundFailedException;
import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.Writes;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** Decrements one counter, far from its bound. The check then tests the bound, with twice as many decrements as fit. */
final class HotCounterLoad implements BenchLoad {
    private static final long OPENING = 1_000_000_000_000L;

    private final Space space;
    private final Key<Long> counter;
    private final LongAdder taken = new LongAdder();

    HotCounterLoad(Space space) {
        this.space = space;
        this.counter = Key.number(BenchSpaces.runName() + "/counter");
    }

    @Override
    public void open() {
        space.update(tx -> tx.put(counter, OPENING));
    }

    /**
     * The child makes this two requests. The server would retry a single request by itself, and so hide any conflict.
     */
    @Override
    public boolean runOnce(int thread, RetryCountingSpace session) {
        session.run(tx -> tx.child(this::take));
        taken.increment();
        return true;
    }

    @Override
    public ResultCheck check(int clients) {
        ResultCheck total = ResultCheck.of("taken", taken.sum(), OPENING - value());
        space.update(tx -> tx.put(counter, (long) clients));
        long granted = Stream.generate(this::tryToTake).limit(2L * clients).toList().stream()
                .filter(CompletableFuture::join)
                .count();
        return total.and(ResultCheck.of("granted at the bound", clients, granted))
                .and(ResultCheck.of("left", 0, value()));
    }

    @Override
    public void close() {
        space.update(tx -> tx.delete(counter));
    }

    private boolean take(Writes tx) {
        tx.add(counter, -1, atLeast(0));
        return true;
    }

    private CompletableFuture<Boolean> tryToTake() {
        return space.runAsync(BenchSpaces.PATIENT, tx -> CompletableFuture.completedFuture(take(tx)))
                .exceptionallyCompose(failure -> failure instanceof BoundFailedException
                        ? CompletableFuture.completedFuture(false)
                        : CompletableFuture.failedFuture(failure));
    }

    private long value() {
        return space.read(tx -> tx.get(counter).orElse(0L));
    }
}
