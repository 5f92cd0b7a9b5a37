package dev.tactus.bench;

import dev.tactus.Cursor;
import dev.tactus.Entry;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.examples.retail.Retail;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;

/**
 * The retail example's transactions, mixed. Each client sells an item of its own, so that sales do not conflict with
 * one another, as in the paper. It counts, reorders and reports on any item.
 */
final class RetailLoad implements AutoCloseable {
    private static final int SALES_PERCENT = 60;
    private static final int COUNTS_PERCENT = 20;
    private static final int REORDERS_PERCENT = 10;

    private final Retail retail;
    private final String prefix = BenchSpaces.runName() + "/";
    private final List<String> items;
    private final LongAdder stock = new LongAdder();

    RetailLoad(Retail retail, int clients) {
        this.retail = retail;
        this.items =
                IntStream.range(0, clients).mapToObj(number -> prefix + number).toList();
    }

    void open() {
        items.forEach(item -> record(item, Retail.REORDER_LEVEL));
    }

    boolean runOnce(int thread) {
        ThreadLocalRandom random = ThreadLocalRandom.current();
        int kind = random.nextInt(100);
        String any = items.get(random.nextInt(items.size()));
        if (kind < SALES_PERCENT) {
            record(items.get(thread), -1);
        } else if (kind < SALES_PERCENT + COUNTS_PERCENT) {
            retail.count(any);
        } else if (kind < SALES_PERCENT + COUNTS_PERCENT + REORDERS_PERCENT) {
            long order = retail.reorder(any);
            if (order > 0) {
                record(any, order);
            }
        } else {
            retail.state(any);
        }
        return true;
    }

    ResultCheck check() {
        items.forEach(retail::count);
        long levels =
                items.stream().mapToLong(item -> retail.audit(item).level()).sum();
        return ResultCheck.of("stock", stock.sum(), levels);
    }

    @Override
    public void close() {
        for (Space space : List.of(retail.sales(), retail.inventory(), retail.reordering())) {
            try (Cursor written = space.cursor(Scan.prefix(prefix))) {
                while (written.hasNextPage()) {
                    List<Entry> page = written.nextPage();
                    space.update(tx -> page.forEach(entry -> tx.delete(entry.key())));
                }
            }
        }
    }

    private void record(String item, long change) {
        retail.record(item, change);
        stock.add(change);
    }
}
