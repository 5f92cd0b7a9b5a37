package dev.tactus.multicast.ratis.transport;

import java.io.Closeable;
import java.io.IOException;
import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.Map;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.util.PeerProxyMap;

/**
 * Points Ratis's channels at the coordinators' current addresses, by reflection. Ratis keeps the first address that it
 * gets for an id, and ignores a change of configuration that differs only in addresses.
 */
final class PeerChannels {
    private final PeerProxyMap<? extends Closeable> proxies;
    private final Map<?, ?> table;
    private final Object tableLock;
    private final Map<String, String> dialled = new HashMap<>();

    PeerChannels(PeerProxyMap<? extends Closeable> proxies) {
        this.proxies = proxies;
        table = (Map<?, ?>) hidden(proxies, "peers");
        tableLock = hidden(proxies, "resetLock");
    }

    /** Closing a channel can take seconds. */
    synchronized void follow(Map<String, String> addresses) throws IOException {
        for (Map.Entry<String, String> peer : addresses.entrySet()) {
            if (!dialled.containsKey(peer.getKey())) {
                add(peer.getKey(), peer.getValue());
            } else if (!peer.getValue().equals(dialled.get(peer.getKey()))) {
                RaftPeerId id = RaftPeerId.valueOf(peer.getKey());
                Closeable former;
                synchronized (tableLock) {
                    former = proxies.getProxy(id);
                    table.remove(id);
                    add(peer.getKey(), peer.getValue());
                }
                former.close();
            }
        }
    }

    private void add(String id, String address) {
        proxies.addRaftPeers(RaftPeer.newBuilder().setId(id).setAddress(address).build());
        dialled.put(id, address);
    }

    private static Object hidden(PeerProxyMap<?> proxies, String name) {
        try {
            Field field = PeerProxyMap.class.getDeclaredField(name);
            field.setAccessible(true);
            return field.get(proxies);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("this release of Ratis keeps its channels in another way", e);
        }
    }
}
