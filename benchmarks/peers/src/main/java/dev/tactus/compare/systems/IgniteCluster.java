package dev.tactus.compare.systems;

import static org.apache.ignite.transactions.TransactionConcurrency.OPTIMISTIC;
import static org.apache.ignite.transactions.TransactionConcurrency.PESSIMISTIC;
import static org.apache.ignite.transactions.TransactionIsolation.SERIALIZABLE;

import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedTransfers;
import dev.tactus.compare.workload.ComparedWorkload;
import dev.tactus.examples.bank.Posting;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.ignite.Ignition;
import org.apache.ignite.cache.CacheAtomicityMode;
import org.apache.ignite.cache.CacheMode;
import org.apache.ignite.cache.CacheWriteSynchronizationMode;
import org.apache.ignite.client.ClientCache;
import org.apache.ignite.client.ClientCacheConfiguration;
import org.apache.ignite.client.ClientException;
import org.apache.ignite.client.ClientTransaction;
import org.apache.ignite.client.IgniteClient;
import org.apache.ignite.cluster.ClusterState;
import org.apache.ignite.configuration.ClientConfiguration;
import org.apache.ignite.transactions.TransactionConcurrency;

/** Three persistent Ignite servers that each hold every key, through one thin client. */
final class IgniteCluster implements RunningSystem {
    private static final int NODES = 3;
    private static final int KEYS_PER_STORE = 100;
    private static final String OPTIMISTIC_MODE = "optimistic";

    private final Sandbox sandbox;
    private final Map<String, ProcessHandle> processes = new LinkedHashMap<>();
    private final IgniteClient client;
    private final ClientCache<Long, Long> cache;
    private long nextKey;

    IgniteCluster(Sandbox sandbox) throws IOException {
        this.sandbox = sandbox;
        List<Address> discovery = new ArrayList<>();
        for (int node = 0; node < NODES; node++) {
            discovery.add(FreePorts.address());
        }
        List<String> addresses = new ArrayList<>();
        for (Address own : discovery) {
            String name = "node_" + (processes.size() + 1);
            Address forClients = FreePorts.address();
            addresses.add(forClients.toString());
            List<String> command = JvmLauncher.command(IgniteNode.class);
            // Among the hundreds of threads of three servers, a nicer JIT would hardly ever run.
            command.removeIf(flag -> flag.startsWith("-XX:") && flag.contains("ThreadPriority"));
            command.add(name);
            List.of(forClients, FreePorts.address(), own)
                    .forEach(address -> command.add(String.valueOf(address.port())));
            command.add(
                    String.join(",", discovery.stream().map(Address::toString).toList()));
            processes.put(name, sandbox.spawn(name, command).toHandle());
        }
        ClientConfiguration settings = new ClientConfiguration()
                .setAddresses(addresses.toArray(String[]::new))
                .setClusterDiscoveryEnabled(false)
                .setRequestTimeout((int) ConflictRetries.PATIENCE.toMillis());
        client = sandbox.await("a node", () -> Ignition.startClient(settings));
        // Only the nodes that are there when the cluster is activated hold data.
        sandbox.await("all nodes", this::processes);
        client.cluster().state(ClusterState.ACTIVE);
        cache = client.createCache(new ClientCacheConfiguration()
                .setName("accounts")
                .setCacheMode(CacheMode.REPLICATED)
                .setAtomicityMode(CacheAtomicityMode.TRANSACTIONAL)
                .setWriteSynchronizationMode(CacheWriteSynchronizationMode.FULL_SYNC));
    }

    @Override
    public List<String> modes(ComparedWorkload workload) {
        return List.of(OPTIMISTIC_MODE, "pessimistic");
    }

    @Override
    public ComparedLoad open(ComparedWorkload workload, String mode) throws ExecutionException, InterruptedException {
        long first = nextKey;
        nextKey += workload.accounts();
        SortedMap<Long, Long> accounts = new TreeMap<>();
        for (long balance : ComparedTransfers.opening(workload)) {
            accounts.put(first + accounts.size(), balance);
        }
        // One large transaction would be slow, whereas small ones at once share their syncs.
        List<Future<?>> stores = new ArrayList<>();
        for (long key = first; key < nextKey; key += KEYS_PER_STORE) {
            stores.add(cache.putAllAsync(accounts.subMap(key, key + KEYS_PER_STORE)));
        }
        for (Future<?> store : stores) {
            store.get();
        }
        TransactionConcurrency concurrency = mode.equals(OPTIMISTIC_MODE) ? OPTIMISTIC : PESSIMISTIC;
        return new ComparedTransfers(
                workload,
                () -> new TreeMap<>(cache.getAll(accounts.keySet()))
                        .values().stream().mapToLong(Long::longValue).toArray(),
                changes -> ConflictRetries.untilCommitted(() -> transfer(concurrency, first, changes)));
    }

    @Override
    public Map<String, ProcessHandle> processes() throws IOException {
        sandbox.requireNoDeaths();
        int joined = client.cluster().forServers().nodes().size();
        if (joined != NODES) {
            throw new IOException(joined + " of " + NODES + " nodes are in the cluster");
        }
        return processes;
    }

    @Override
    public void close() {
        try (sandbox) {
            client.close();
        }
    }

    private boolean transfer(TransactionConcurrency concurrency, long first, List<Posting> changes) {
        Set<Long> keys = new TreeSet<>();
        changes.forEach(change -> keys.add(first + change.id()));
        try (ClientTransaction tx = client.transactions().txStart(concurrency, SERIALIZABLE)) {
            Map<Long, Long> balances = new TreeMap<>(cache.getAll(keys));
            changes.forEach(change -> balances.merge(first + change.id(), change.delta(), Long::sum));
            cache.putAll(balances);
            tx.commit();
            return true;
        } catch (ClientException failed) {
            // The thin protocol tells of a conflict only in words.
            if (String.valueOf(failed.getMessage()).contains("Failed to prepare transaction")) {
                return false;
            }
            throw failed;
        }
    }
}
