package dev.tactus.compare.workload;

import dev.tactus.bench.ResultCheck;
import dev.tactus.examples.bank.Posting;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;

/** Places orders. The east warehouse lacks every tenth item, so 19% of orders with two items fall back to the west. */
public final class OrderLoad implements ComparedLoad {
    /** How a system keeps a shop. No counter may go below zero. */
    public interface Shop {
        /** Stores the order, charges it, and takes all its lines from the east or else all from the west. */
        void place(Purchase order) throws Exception;

        long countOrders() throws Exception;
    }

    /** More than any run can use up. */
    private static final long PLENTY = 1_000_000_000;

    private static final int LACKING_ONE_IN = 10;
    private static final int LARGEST_QUANTITY = 3;
    private static final int LARGEST_PRICE = 100;

    private final ComparedWorkload workload;
    private final Shop shop;

    private final ExpectedCounters credit;
    private final ExpectedCounters east;
    private final ExpectedCounters west;
    private final AtomicLong placed = new AtomicLong();

    /** The east must hold {@link #patchy} counts, and the others {@link #plentiful} ones. */
    public OrderLoad(
            ComparedWorkload workload, StoredCounters credit, StoredCounters east, StoredCounters west, Shop shop) {
        this.workload = workload;
        this.shop = shop;
        this.credit = new ExpectedCounters("credit", credit, plentiful(workload));
        this.east = new ExpectedCounters("the east's stock", east, patchy(workload));
        this.west = new ExpectedCounters("the west's stock", west, plentiful(workload));
    }

    public static long[] plentiful(ComparedWorkload workload) {
        return LongStream.range(0, workload.accounts()).map(id -> PLENTY).toArray();
    }

    public static long[] patchy(ComparedWorkload workload) {
        return LongStream.range(0, workload.accounts())
                .map(item -> eastLacks(item) ? 0 : PLENTY)
                .toArray();
    }

    @Override
    public void commitOne(int client) throws Exception {
        ThreadLocalRandom random = ThreadLocalRandom.current();
        List<Posting> lines = Arrays.stream(Picks.ascending(workload.size(), 0, workload.accounts()))
                .mapToObj(item -> new Posting(item, -random.nextLong(1, LARGEST_QUANTITY + 1)))
                .toList();
        Posting charge = new Posting(random.nextInt(workload.accounts()), -random.nextLong(1, LARGEST_PRICE + 1));
        shop.place(new Purchase(placed.incrementAndGet(), charge, lines));
        credit.add(charge);
        ExpectedCounters warehouse = lines.stream().anyMatch(line -> eastLacks(line.id())) ? west : east;
        lines.forEach(warehouse::add);
    }

    @Override
    public ResultCheck check() throws Exception {
        return ResultCheck.of("orders", placed.get(), shop.countOrders())
                .and(credit.check())
                .and(east.check())
                .and(west.check());
    }

    private static boolean eastLacks(long item) {
        return item % LACKING_ONE_IN == 0;
    }
}
