package dev.tactus.examples.orders;

import dev.tactus.Key;
import dev.tactus.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Works out what every key must hold if each acknowledged order took effect once and nothing else did. An order that
 * was lost, doubled, half done or never acknowledged shows as a difference from what is stored. Every shipment comes
 * from a queue, so a lost or invented queue item shows in the same way.
 */
final class OrderAudit {
    private final Map<String, Value> expected;
    private final Set<String> shipped = new TreeSet<>();
    private final List<String> repeats = new ArrayList<>();

    OrderAudit(Map<String, Value> opening) {
        expected = new TreeMap<>(opening);
    }

    synchronized void acknowledge(Order order, String warehouse) {
        expected.put(Shop.shipment(order.id()).name(), Value.of(warehouse));
        subtract(Shop.credit(order.customer()), order.cents());
        order.lines().forEach(line -> subtract(Shop.stock(warehouse, line.item()), line.quantity()));
    }

    synchronized void ship(String order) {
        if (!shipped.add(order)) {
            repeats.add("order \"%s\" left its queue more than once".formatted(order));
        }
    }

    /** One sentence for each key that is wrong, and each order that was shipped again. */
    synchronized List<String> mismatches(Map<String, Value> stored) {
        Set<String> keys = new TreeSet<>(expected.keySet());
        keys.addAll(stored.keySet());
        List<String> mismatches = new ArrayList<>(repeats);
        for (String key : keys) {
            Value found = stored.get(key);
            if (!Objects.equals(found, expected.get(key))) {
                mismatches.add("\"%s\" holds %s, but should hold %s"
                        .formatted(key, describe(found), describe(expected.get(key))));
            } else if (found != null && found.kind() == Value.Kind.NUMBER && found.asNumber() < 0) {
                mismatches.add("\"%s\" is overdrawn: %d".formatted(key, found.asNumber()));
            }
        }
        return mismatches;
    }

    private void subtract(Key<Long> key, long amount) {
        expected.compute(key.name(), (name, held) -> Value.of((held == null ? 0 : held.asNumber()) - amount));
    }

    private static String describe(@Nullable Value value) {
        return value == null ? "nothing" : value.toString();
    }
}
