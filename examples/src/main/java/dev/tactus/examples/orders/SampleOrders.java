package dev.tactus.examples.orders;

import dev.tactus.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;

/** The demo's opening stock and its orders, sized so that the east runs low early and some orders cannot be met. */
final class SampleOrders {
    static final int ORDERS = 3_000;

    private static final int CUSTOMERS = 300;
    private static final int ITEMS = 100;
    private static final long CREDIT_CENTS = 70_000;
    private static final long EAST_STOCK = 40;
    private static final long WEST_STOCK = 90;
    private static final long SEED = 1;

    private SampleOrders() {}

    /** Every key of the shop before the first order. */
    static Map<String, Value> opening() {
        Map<String, Value> keys = new TreeMap<>();
        for (int customer = 0; customer < CUSTOMERS; customer++) {
            keys.put(Shop.credit("c" + customer).name(), Value.of(CREDIT_CENTS));
        }
        for (int item = 0; item < ITEMS; item++) {
            keys.put(Shop.stock("east", "item" + item).name(), Value.of(EAST_STOCK));
            keys.put(Shop.stock("west", "item" + item).name(), Value.of(WEST_STOCK));
        }
        return keys;
    }

    static List<Order> orders() {
        Random random = new Random(SEED);
        List<Order> orders = new ArrayList<>();
        for (int number = 0; number < ORDERS; number++) {
            List<Order.Line> lines = random.ints(1 + random.nextInt(3), 0, ITEMS)
                    .mapToObj(item -> new Order.Line("item" + item, 1 + random.nextInt(3), 300 + 20L * item))
                    .toList();
            orders.add(new Order("o" + number, "c" + random.nextInt(CUSTOMERS), lines));
        }
        return orders;
    }
}
