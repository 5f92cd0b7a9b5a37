package dev.tactus.compare.workload;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * What the clients do for one row.
 *
 * @param accounts for orders, the number of customers and also of items
 * @param size how many accounts a transfer changes, or how many items an order has
 */
public record ComparedWorkload(String name, Kind kind, int clients, int accounts, int size) {
    /** The shape of a transaction. */
    public enum Kind {
        /** Reads accounts, and then writes them. */
        TRANSFER,
        /** Changes accounts in one request, without reading them. */
        ADD,
        /** Places an order, with a fallback. */
        ORDERS,
        /** A transfer in one fixed mode, so that rows differ only in their load. */
        SCALE,
        /** The same, but each client has accounts of its own, since large random transfers would nearly all conflict. */
        SIZE
    }

    private static final ComparedWorkload TRANSFER = new ComparedWorkload("transfer", Kind.TRANSFER, 64, 10_000, 2);
    private static final ComparedWorkload ADD = new ComparedWorkload("transfer-add", Kind.ADD, 64, 10_000, 2);
    private static final ComparedWorkload HOT = new ComparedWorkload("hot", Kind.TRANSFER, 64, 16, 2);
    private static final ComparedWorkload SINGLE = new ComparedWorkload("single", Kind.TRANSFER, 1, 10_000, 2);
    private static final ComparedWorkload ORDERS = new ComparedWorkload("orders", Kind.ORDERS, 64, 10_000, 2);
    private static final ComparedWorkload SCALE_BASE = new ComparedWorkload("scale-base", Kind.SCALE, 64, 10_000, 2);
    private static final List<ComparedWorkload> SCALE = List.of(
            SCALE_BASE,
            new ComparedWorkload("scale-keys", Kind.SCALE, 64, 100_000, 2),
            new ComparedWorkload("scale-clients", Kind.SCALE, 640, 10_000, 2),
            new ComparedWorkload("scale-size-2", Kind.SIZE, 64, 32_000, 2),
            new ComparedWorkload("scale-size-20", Kind.SIZE, 64, 32_000, 20),
            new ComparedWorkload("scale-size-200", Kind.SIZE, 64, 32_000, 200));
    private static final List<ComparedWorkload> ALL = Stream.concat(
                    Stream.of(TRANSFER, ADD, HOT, SINGLE, ORDERS), SCALE.stream())
            .toList();
    private static final Map<String, List<ComparedWorkload>> BY_NAME = Map.of(
            "transfer", List.of(TRANSFER, ADD),
            "transfer-add", List.of(ADD),
            "hot", List.of(HOT),
            "single", List.of(SINGLE),
            "orders", List.of(ORDERS),
            "scale", SCALE,
            "all", ALL);

    /** The workloads that these names stand for, each once and always in the same order. */
    public static List<ComparedWorkload> named(List<String> names) {
        List<ComparedWorkload> wanted = new ArrayList<>();
        for (String name : names) {
            List<ComparedWorkload> group = BY_NAME.get(name);
            if (group == null) {
                throw new IllegalArgumentException("there is no workload '" + name + "'; choose from "
                        + String.join(", ", new TreeSet<>(BY_NAME.keySet())));
            }
            wanted.addAll(group);
        }
        return ALL.stream().filter(wanted::contains).toList();
    }

    /** Whether it is a row of {@code scale}. */
    public boolean scales() {
        return kind == Kind.SCALE || kind == Kind.SIZE;
    }

    /** The larger loads run no code that their base does not, and their data would weigh on the rows before them. */
    public boolean joinsWarmUp() {
        return !scales() || equals(SCALE_BASE);
    }
}
