package dev.tactus.examples.retail;

import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.View;
import dev.tactus.v1.SpaceCounters;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** Takes a {@link Retail} through a day's trade, and checks its books. A busy machine only makes it slower. */
public final class RetailDemo {
    private static final List<String> ITEMS = List.of("chair", "desk", "lamp");
    private static final int SALES_PER_ITEM = 100;

    private final Tactus tactus;
    private final Retail retail;
    private final PrintStream out;
    private final AtomicLong delivered = new AtomicLong();
    private final AtomicLong audits = new AtomicLong();
    private final List<String> faults = new ArrayList<>();

    private RetailDemo(Tactus tactus, PrintStream out) {
        List<Space> spaces =
                Retail.hierarchy("").stream().map(tactus::createSpace).toList();
        this.tactus = tactus;
        this.retail = new Retail(spaces.get(0), spaces.get(1), spaces.get(2));
        this.out = out;
    }

    /** Creates the spaces {@code sales}, {@code inventory} and {@code reordering}, trades in them, and returns what was wrong. */
    public static List<String> run(Tactus tactus, PrintStream out) {
        RetailDemo demo = new RetailDemo(tactus, out);
        out.println("Created sales, inventory, which reads it, and reordering, which reads both.");
        try (View shelves = demo.retail.inventory().view("")) {
            demo.trade();
            demo.readBesideAnOpenSale();
            demo.closeTheBooks(shelves);
        } catch (Retail.Anomaly anomaly) {
            demo.faults.add(anomaly.getMessage());
        }
        return demo.faults;
    }

    private void trade() {
        ExecutorService staff = Executors.newCachedThreadPool();
        try {
            CompletableFuture<?> tills = CompletableFuture.allOf(ITEMS.stream()
                    .map(item -> CompletableFuture.runAsync(() -> sell(item), staff))
                    .toArray(CompletableFuture<?>[]::new));
            List<Consumer<String>> duties = List.of(retail::count, this::restock, this::audit);
            CompletableFuture.allOf(duties.stream()
                            .map(duty -> CompletableFuture.runAsync(() -> repeatUntil(tills, duty), staff))
                            .toArray(CompletableFuture<?>[]::new))
                    .join();
            tills.join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        } finally {
            staff.shutdownNow();
        }
        out.printf(
                "Sold %d and took delivery of %d, while %d audits each found the three spaces in agreement.%n",
                ITEMS.size() * SALES_PER_ITEM, delivered.get(), audits.get());
    }

    private static void repeatUntil(CompletableFuture<?> done, Consumer<String> duty) {
        do {
            ITEMS.forEach(duty);
        } while (!done.isDone());
    }

    private void sell(String item) {
        for (int sale = 0; sale < SALES_PER_ITEM; sale++) {
            retail.record(item, -1);
        }
    }

    private void restock(String item) {
        long order = retail.reorder(item);
        if (order > 0) {
            retail.record(item, order);
            delivered.addAndGet(order);
        }
    }

    private void audit(String item) {
        retail.audit(item);
        audits.incrementAndGet();
    }

    /** Within one space, these readers would wait for the sale, which waits for them. */
    private void readBesideAnOpenSale() {
        String item = ITEMS.get(0);
        boolean untouched = retail.sales().run(sale -> {
            sale.put(item + "/event/open", 0);
            sale.getForUpdate(item + "/last");
            SpaceCounters before = salesCounters();
            retail.count(item);
            retail.audit(item);
            SpaceCounters after = salesCounters();
            sale.delete(item + "/event/open");
            return before.equals(after);
        });
        verify(
                untouched,
                "With a sale held open, a count and an audit ran, and sales gained no lock, pin, wait or abort.");
    }

    private SpaceCounters salesCounters() {
        return tactus.status().getCountersList().stream()
                .filter(counters -> counters.getSpace().equals(retail.sales().name()))
                .findAny()
                .orElseThrow();
    }

    private void closeTheBooks(View shelves) {
        long stock = 0;
        for (String item : ITEMS) {
            for (int round = 0; round < 2; round++) {
                retail.count(item);
                restock(item);
            }
            Retail.ItemState books = retail.audit(item);
            long shown = shelves.await(tactus.lastCommitTime().orElseThrow(), Duration.ofMinutes(1))
                    .get(item + "/level")
                    .orElseThrow()
                    .asNumber();
            verify(
                    books.checked() == books.last()
                            && books.onOrder() == 0
                            && books.level() >= Retail.REORDER_LEVEL
                            && shown == books.level(),
                    "%s: %d in stock and %d on order after %d events; a view of the inventory shows %d."
                            .formatted(item, books.level(), books.onOrder(), books.last(), shown));
            stock += books.level();
        }
        long expected = delivered.get() - (long) ITEMS.size() * SALES_PER_ITEM;
        verify(stock == expected, "The stock is %d, and deliveries less sales come to %d.".formatted(stock, expected));
    }

    private void verify(boolean holds, String claim) {
        if (holds) {
            out.println(claim);
        } else {
            faults.add("not so: " + claim);
        }
    }
}
