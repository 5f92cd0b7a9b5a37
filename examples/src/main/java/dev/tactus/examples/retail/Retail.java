package dev.tactus.examples.retail;

import dev.tactus.Entry;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.ReadTransaction;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.SpaceReader;
import dev.tactus.SpaceSpec;
import dev.tactus.v1.Algorithm;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * The three kinds of transaction in section 1.2.1 of Hsu's <i>Hierarchical Database Decomposition</i>. Each writes one
 * space, and reads those above it. The three spaces may also be one and the same.
 *
 * <pre>
 * sales        ITEM/last, ITEM/event/N          every sale and arrival, numbered from 1
 * inventory    ITEM/level, ITEM/counted         the stock after the first so many events
 * reordering   ITEM/on-order, ITEM/checked      what had been ordered but had not arrived by then
 * </pre>
 */
public record Retail(Space sales, Space inventory, Space reordering) {
    /** An item is ordered up to twice this level, when what is in stock and on order falls below it. */
    public static final long REORDER_LEVEL = 20;

    /** A transaction saw a state that no serial order gives. */
    public static final class Anomaly extends IllegalStateException {
        private static final long serialVersionUID = 1;

        Anomaly(String message) {
            super(message);
        }
    }

    /** How many of an item's events each space has dealt with, and what came of them. */
    public record ItemState(long last, long counted, long checked, long level, long onOrder) {}

    /** The settings of the three spaces, in the order in which to create them. Their names start with a prefix. */
    public static List<SpaceSpec> hierarchy(String prefix) {
        return List.of(
                member(prefix + "sales"),
                member(prefix + "inventory").reads(prefix + "sales"),
                member(prefix + "reordering").reads(prefix + "sales", prefix + "inventory"));
    }

    private static SpaceSpec member(String name) {
        return SpaceSpec.of(name).algorithm(Algorithm.ALGORITHM_TIMESTAMP);
    }

    /** Records an event: a sale if the change is below zero, and otherwise an arrival. */
    public void record(String item, long change) {
        sales.update(tx -> {
            long number = tx.getForUpdate(key(item, "last")).orElse(0L) + 1;
            tx.put(key(item, "last"), number);
            tx.put(event(item, number), change);
        });
    }

    /** Brings an item's level up to date. In a hierarchy, reading the events delays no sale, and waits for none. */
    public void count(String item) {
        inventory.update(tx -> {
            long counted = tx.getForUpdate(key(item, "counted")).orElse(0L);
            List<Long> changes = changes(
                    tx.space(sales.name()), Scan.prefix(item + "/event/").after(event(item, counted)));
            if (!changes.isEmpty()) {
                tx.add(key(item, "level"), sum(changes));
                tx.put(key(item, "counted"), counted + changes.size());
            }
        });
    }

    /**
     * Strikes off what the level has taken in, orders more if need be, and returns how many. Were it to see a level but
     * miss an arrival in it, it would count those goods twice: the anomaly of the paper's Figures 3 and 4.
     */
    public long reorder(String item) {
        return reordering.run(tx -> {
            long checked = tx.getForUpdate(key(item, "checked")).orElse(0L);
            List<Long> stock = numbers(tx.space(inventory.name()), item, "counted", "level");
            long counted = stock.get(0);
            List<Long> changes =
                    changes(tx.space(sales.name()), Scan.range(event(item, checked + 1), event(item, counted + 1)));
            require(changes.size() == counted - checked, item, "the level takes in events that cannot be seen");

            long arrived = sum(changes.stream().filter(change -> change > 0).toList());
            long onOrder = tx.get(key(item, "on-order")).orElse(0L) - arrived;
            long expected = stock.get(1) + onOrder;
            long order = expected < REORDER_LEVEL ? 2 * REORDER_LEVEL - expected : 0;
            tx.put(key(item, "on-order"), onOrder + order);
            tx.put(key(item, "checked"), counted);
            return order;
        });
    }

    /** Reads all three spaces at one time wall, where none is ahead of those that it is derived from. */
    public ItemState state(String item) {
        return reordering.read(Options.defaults().acrossSpaces(), tx -> state(tx, item));
    }

    /** As {@link #state}, and also works the level out again from every event. */
    public ItemState audit(String item) {
        return reordering.read(Options.defaults().acrossSpaces(), tx -> {
            ItemState state = state(tx, item);
            List<Long> counted =
                    changes(tx.space(sales.name()), Scan.range(event(item, 1), event(item, state.counted() + 1)));
            require(sum(counted) == state.level(), item, "the level is not the sum of the events that it has counted");
            return state;
        });
    }

    private ItemState state(ReadTransaction tx, String item) {
        List<Long> orders = numbers(tx, item, "checked", "on-order");
        List<Long> stock = numbers(tx.space(inventory.name()), item, "counted", "level");
        long last = numbers(tx.space(sales.name()), item, "last").get(0);
        require(orders.get(0) <= stock.get(0) && stock.get(0) <= last, item, "a space is ahead of one that it reads");
        return new ItemState(last, stock.get(0), orders.get(0), stock.get(1), orders.get(1));
    }

    private static List<Long> numbers(SpaceReader space, String item, String... fields) {
        List<Key<Long>> keys =
                List.of(fields).stream().map(field -> key(item, field)).toList();
        return space.getAll(keys).stream().map(value -> value.orElse(0L)).toList();
    }

    private static List<Long> changes(SpaceReader sales, Scan events) {
        List<Entry> found = new ArrayList<>();
        sales.forEach(events, found::add);
        return found.stream().map(entry -> entry.value().asNumber()).toList();
    }

    private static long sum(List<Long> changes) {
        return changes.stream().mapToLong(Long::longValue).sum();
    }

    private static Key<Long> key(String item, String field) {
        return Key.number(item + "/" + field);
    }

    private static String event(String item, long number) {
        return String.format(Locale.ROOT, "%s/event/%012d", item, number);
    }

    private static void require(boolean holds, String item, String otherwise) {
        if (!holds) {
            throw new Anomaly(item + ": " + otherwise);
        }
    }
}
