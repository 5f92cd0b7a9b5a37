package dev.tactus.examples.orders;

import dev.tactus.BoundFailedException;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.Value;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Keeps a {@link Shop} busy from several threads, and then audits what is stored. */
public final class OrderDemo {
    private static final String SPACE = "shop";
    private static final int CLERKS = 16;
    private static final int ORDERS_PER_LINE = 250;
    private static final int ORDERS_PER_VAN = 20;
    private static final int MISMATCHES_SHOWN = 10;

    private final Space space;
    private final Shop shop;
    private final PrintStream out;
    private final Runnable midway;
    private final Map<String, Value> opening = SampleOrders.opening();
    private final OrderAudit audit = new OrderAudit(opening);
    private int east;
    private int west;
    private int refused;
    private long cents;
    private long units;

    private OrderDemo(Space space, PrintStream out, Runnable midway) {
        this.space = space;
        this.shop = new Shop(space);
        this.out = out;
        this.midway = midway;
    }

    /**
     * Creates the space {@code shop}, and runs the demo in it.
     *
     * @param midway called once, when half the orders are done and others are in flight
     * @return whether the stored data is exactly what the acknowledged orders should have left
     * @throws dev.tactus.TactusException if the space exists, or an order fails for any reason but a refusal
     */
    public static boolean run(Tactus tactus, PrintStream out, Runnable midway) {
        OrderDemo demo = new OrderDemo(tactus.createSpace(SPACE), out, midway);
        demo.stock();
        haveClerksDo(SampleOrders.orders().stream().map(order -> () -> demo.place(order)));
        demo.shipOrders();
        return demo.verify();
    }

    private void stock() {
        space.update(tx -> opening.forEach(tx::put));
        out.printf("Stocked two warehouses. Placing %,d orders from %d threads.%n", SampleOrders.ORDERS, CLERKS);
    }

    private void shipOrders() {
        out.printf("Shipping from the two queues, with %d threads.%n", CLERKS);
        haveClerksDo(IntStream.range(0, CLERKS).mapToObj(clerk -> () -> ship(clerk % 2 == 0 ? "east" : "west")));
    }

    private static void haveClerksDo(Stream<Runnable> jobs) {
        ExecutorService clerks = Executors.newFixedThreadPool(CLERKS);
        try {
            jobs.map(job -> CompletableFuture.runAsync(job, clerks)).toList().forEach(CompletableFuture::join);
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        } finally {
            clerks.shutdownNow();
        }
    }

    /** The count is bounded so that a queue that never empties fails the audit rather than hangs. */
    private void ship(String warehouse) {
        for (int count = 0; count <= SampleOrders.ORDERS; count += ORDERS_PER_VAN) {
            List<String> orders = shop.ship(warehouse, ORDERS_PER_VAN);
            orders.forEach(audit::ship);
            if (orders.size() < ORDERS_PER_VAN) {
                return;
            }
        }
    }

    private void place(Order order) {
        int done;
        try {
            String warehouse = shop.place(order);
            audit.acknowledge(order, warehouse);
            done = countShipped(order, warehouse);
        } catch (BoundFailedException refusal) {
            done = countRefused();
        }
        if (done == SampleOrders.ORDERS / 2) {
            midway.run();
        }
    }

    private synchronized int countShipped(Order order, String warehouse) {
        if (warehouse.equals("east")) {
            east++;
        } else {
            west++;
        }
        cents += order.cents();
        units += order.lines().stream().mapToLong(Order.Line::quantity).sum();
        return showProgress();
    }

    private synchronized int countRefused() {
        refused++;
        return showProgress();
    }

    private int showProgress() {
        int done = east + west + refused;
        if (done % ORDERS_PER_LINE == 0) {
            out.printf(
                    "  %,5d orders: %,5d from the east, %,5d fell back to the west, %,4d refused%n",
                    done, east, west, refused);
        }
        return done;
    }

    private synchronized boolean verify() {
        Map<String, Value> stored = space.read(tx -> {
            Map<String, Value> keys = new TreeMap<>();
            tx.forEach(Scan.all(), entry -> keys.put(entry.key(), entry.value()));
            return keys;
        });
        List<String> mismatches = audit.mismatches(stored);
        if (!mismatches.isEmpty()) {
            out.printf("MISMATCH in %,d places:%n", mismatches.size());
            mismatches.stream().limit(MISMATCHES_SHOWN).forEach(mismatch -> out.println("  " + mismatch));
            return false;
        }
        out.printf(
                "Stock adds up: %,d units at the start = %,d shipped + %,d on the shelves.%n",
                sum(opening, "stock/"), units, sum(stored, "stock/"));
        out.printf(
                "Money adds up: %,d cents at the start = %,d charged + %,d of credit left.%n",
                sum(opening, "credit/"), cents, sum(stored, "credit/"));
        out.printf(
                "Exactly the %,d acknowledged orders are stored, and each took effect and left its queue once.%n",
                east + west);
        return true;
    }

    private static long sum(Map<String, Value> keys, String prefix) {
        return keys.entrySet().stream()
                .filter(entry -> entry.getKey().startsWith(prefix))
                .mapToLong(entry -> entry.getValue().asNumber())
                .sum();
    }
}
