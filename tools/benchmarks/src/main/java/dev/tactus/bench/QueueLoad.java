package dev.tactus.bench;

import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.TactusException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.LongStream;

/** Producers and consumers of one queue, an item to a transaction. Only a transaction that takes an item counts. */
final class QueueLoad implements BenchLoad {
    /** The queue starts this long, and producers wait rather than let it grow longer. */
    private static final int BACKLOG = 1_000;

    private static final long PRODUCER_PATIENCE_MILLIS = 100;
    private static final int DRAINED_PER_TRANSACTION = 100;

    private final Space space;
    private final Key<Long> queue;
    private final Semaphore room = new Semaphore(0);
    private final AtomicLong nextItem = new AtomicLong(BACKLOG);

    /** An item is here from before it is enqueued until it has been taken. */
    private final Set<Long> untaken = ConcurrentHashMap.newKeySet();

    private final LongAdder unexpected = new LongAdder();

    QueueLoad(Space space) {
        this.space = space;
        this.queue = Key.number(BenchSpaces.runName() + "/queue");
    }

    @Override
    public void open() {
        LongStream.range(0, BACKLOG).forEach(untaken::add);
        space.update(tx -> untaken.forEach(item -> tx.enqueue(queue, item)));
    }

    @Override
    public int threads(int clients) {
        return 2 * clients;
    }

    @Override
    public boolean runOnce(int thread, RetryCountingSpace session) throws InterruptedException {
        if (thread % 2 == 0) {
            Optional<Long> item = session.run(tx -> tx.dequeue(queue));
            item.ifPresent(this::markTaken);
            return item.isPresent();
        }
        if (room.tryAcquire(PRODUCER_PATIENCE_MILLIS, TimeUnit.MILLISECONDS)) {
            Long item = nextItem.getAndIncrement();
            untaken.add(item);
            try {
                session.update(tx -> tx.enqueue(queue, item));
            } catch (TactusException failure) {
                markTaken(item);
                throw failure;
            }
        }
        return false;
    }

    @Override
    public ResultCheck check(int clients) {
        drain();
        return ResultCheck.of("items lost", 0, untaken.size())
                .and(ResultCheck.of("taken twice or never enqueued", 0, unexpected.sum()));
    }

    @Override
    public void close() {
        drain();
    }

    private void drain() {
        List<Long> items;
        do {
            items = space.run(BenchSpaces.PATIENT, tx -> {
                List<Long> taken = new ArrayList<>();
                while (taken.size() < DRAINED_PER_TRANSACTION) {
                    Optional<Long> item = tx.dequeue(queue);
                    if (item.isEmpty()) {
                        break;
                    }
                    taken.add(item.get());
                }
                return taken;
            });
            items.forEach(this::markTaken);
        } while (items.size() == DRAINED_PER_TRANSACTION && unexpected.sum() == 0);
    }

    private void markTaken(Long item) {
        if (untaken.remove(item)) {
            room.release();
        } else {
            unexpected.increment();
        }
    }
}
