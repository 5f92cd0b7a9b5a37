package dev.tactus.ycsb;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.tactus.Tactus;
import java.util.HashMap;
import java.util.Map;

/** YCSB makes a binding for each thread, whereas an application has one SDK client, which batches for all its threads. */
final class SharedClients {
    private final Map<String, Tactus> clients = new HashMap<>();
    private final Multiset<String> users = HashMultiset.create();

    synchronized Tactus acquire(String addresses) {
        Tactus client = clients.computeIfAbsent(addresses, unused -> Tactus.connect(addresses.split(",", -1)));
        users.add(addresses);
        return client;
    }

    synchronized void release(String addresses) {
        users.remove(addresses);
        Tactus idle = users.contains(addresses) ? null : clients.remove(addresses);
        if (idle != null) {
            idle.close();
        }
    }
}
