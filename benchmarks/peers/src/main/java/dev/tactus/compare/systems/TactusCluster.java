package dev.tactus.compare.systems;

import static dev.tactus.Bound.atLeast;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.Transaction;
import dev.tactus.bench.CounterKeys;
import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedTransfers;
import dev.tactus.compare.workload.ComparedWorkload;
import dev.tactus.compare.workload.OrderLoad;
import dev.tactus.compare.workload.Purchase;
import dev.tactus.compare.workload.StoredCounters;
import dev.tactus.examples.bank.Posting;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** Three nodes of Tactus, through one SDK client. A mode is an algorithm, and has a space of that name. */
final class TactusCluster implements RunningSystem {
    private static final String OPTIMISTIC = "optimistic";
    private static final String LOCKING = "locking";
    private static final Options PATIENT = Options.within(ConflictRetries.PATIENCE);

    private final LocalCluster nodes;
    private final Tactus tactus;
    private final Map<String, Space> spaces = new HashMap<>();

    TactusCluster() throws IOException {
        nodes = JvmLauncher.startTactus();
        tactus = Tactus.connect(nodes.addresses().split(",", -1));
    }

    @Override
    public List<String> modes(ComparedWorkload workload) {
        return workload.scales() ? List.of(OPTIMISTIC) : List.of(OPTIMISTIC, LOCKING);
    }

    @Override
    public ComparedLoad open(ComparedWorkload workload, String mode) {
        Space space = spaces.computeIfAbsent(mode, this::createSpace);
        String prefix = workload.name() + "/";
        if (workload.kind() == ComparedWorkload.Kind.ORDERS) {
            Keys credit = Keys.store(space, prefix + "credit/", OrderLoad.plentiful(workload));
            Keys east = Keys.store(space, prefix + "east/", OrderLoad.patchy(workload));
            Keys west = Keys.store(space, prefix + "west/", OrderLoad.plentiful(workload));
            return new OrderLoad(workload, credit, east, west, new Shop(space, prefix + "order/", credit, east, west));
        }
        Keys accounts = Keys.store(space, prefix, ComparedTransfers.opening(workload));
        BiConsumer<Transaction, List<Posting>> transfer;
        if (workload.kind() == ComparedWorkload.Kind.ADD) {
            transfer = accounts::add;
        } else {
            transfer = mode.equals(LOCKING) ? accounts::lockAndWrite : accounts::readAndWrite;
        }
        return new ComparedTransfers(
                workload, accounts, changes -> space.update(PATIENT, tx -> transfer.accept(tx, changes)));
    }

    @Override
    public Map<String, ProcessHandle> processes() {
        nodes.requireNoCrashes();
        Function<LocalNode, ProcessHandle> process =
                node -> node.process().orElseThrow().toHandle();
        return RunningSystem.roles(
                process.apply(nodes.leader()), nodes.nodes().stream().map(process));
    }

    @Override
    public void close() {
        try (nodes) {
            tactus.close();
        }
    }

    private Space createSpace(String algorithm) {
        return tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName(algorithm)
                .setAlgorithm(Algorithm.valueOf("ALGORITHM_" + algorithm.toUpperCase(Locale.ROOT)))
                .build());
    }

    private record Keys(CounterKeys counters) implements StoredCounters {
        static Keys store(Space space, String prefix, long[] values) {
            CounterKeys counters = new CounterKeys(space, prefix, values.length);
            counters.updateAll(PATIENT, (tx, id) -> tx.put(counters.key(id), values[id]));
            return new Keys(counters);
        }

        @Override
        public long[] readAll() {
            String prefix = counters.prefix();
            return counters.space().read(PATIENT, tx -> {
                long[] values = new long[counters.count()];
                tx.forEach(Scan.prefix(prefix), entry -> {
                    int id = Integer.parseInt(entry.key().substring(prefix.length()));
                    values[id] = entry.value().asNumber();
                });
                return values;
            });
        }

        void readAndWrite(Transaction tx, List<Posting> postings) {
            List<Key<Long>> keys = counters.keys(postings);
            CounterKeys.post(tx, postings, keys, tx.getAll(keys));
        }

        void lockAndWrite(Transaction tx, List<Posting> postings) {
            List<Key<Long>> keys = counters.keys(postings);
            CounterKeys.post(tx, postings, keys, tx.getAllForUpdate(keys));
        }

        void add(Transaction tx, List<Posting> postings) {
            postings.forEach(posting -> tx.add(counters.key(posting.id()), posting.delta()));
        }

        /** Returns this, since an alternative needs a result. */
        Keys take(Transaction tx, List<Posting> postings) {
            postings.forEach(posting -> tx.add(counters.key(posting.id()), posting.delta(), atLeast(0)));
            return this;
        }
    }

    private record Shop(Space space, String prefix, Keys credit, Keys east, Keys west) implements OrderLoad.Shop {
        @Override
        public void place(Purchase order) {
            space.update(PATIENT, tx -> {
                tx.put(prefix + order.id(), order.text());
                credit.take(tx, List.of(order.charge()));
                tx.firstOf(child -> east.take(child, order.lines()), child -> west.take(child, order.lines()));
            });
        }

        @Override
        public long countOrders() {
            return space.read(PATIENT, tx -> {
                LongAdder count = new LongAdder();
                tx.forEach(Scan.prefix(prefix), entry -> count.increment());
                return count.sum();
            });
        }
    }
}
