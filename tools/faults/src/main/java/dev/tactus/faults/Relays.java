package dev.tactus.faults;

import com.google.common.net.InetAddresses;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import java.io.Closeable;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * Loopback TCP relays that carry all traffic between the nodes. A cut holds back the bytes that one node sends to
 * another, whichever of them dialled, and closes nothing: the nodes meet silence, and what they sent arrives late.
 * {@link RelayedConnection} has the faults of a single connection.
 */
final class Relays implements AutoCloseable {
    private static final int CONNECTIONS = 512;

    /** One direction between two nodes. */
    record Cut(String from, String to) {}

    private final Supplier<Map<String, Long>> processes;
    private final Set<ServerSocket> listeners = ConcurrentHashMap.newKeySet();
    private final Set<RelayedConnection> connections = ConcurrentHashMap.newKeySet();
    private volatile Set<Cut> cuts = Set.of();

    /** @param processes the process id of each running node */
    Relays(Supplier<Map<String, Long>> processes) {
        this.processes = processes;
    }

    /** Starts a relay to one of a node's ports, and returns its address. */
    Address to(String node, Address target) throws IOException {
        Address address = FreePorts.address();
        ServerSocket listener = new ServerSocket(address.port(), 0, InetAddresses.forString(address.host()));
        listeners.add(listener);
        spawn(() -> accept(listener, node, target));
        return address;
    }

    List<RelayedConnection> connections() {
        return List.copyOf(connections);
    }

    /** Replaces the cuts. An empty set heals the network. */
    synchronized void cut(Set<Cut> directions) {
        cuts = Set.copyOf(directions);
        notifyAll();
    }

    /** Ends the connections that drop bytes. They cannot be healed, since their streams have holes. */
    void resetDropping() {
        connections.stream().filter(RelayedConnection::dropping).forEach(RelayedConnection::reset);
    }

    @Override
    public void close() {
        listeners.forEach(Relays::closeQuietly);
        connections.forEach(RelayedConnection::close);
        cut(Set.of());
    }

    boolean anyCut() {
        return !cuts.isEmpty();
    }

    synchronized void awaitOpen(Cut direction) throws InterruptedException {
        while (cuts.contains(direction)) {
            wait();
        }
    }

    /** The node at the other end of a socket that a relay has accepted. */
    Optional<String> dialler(Socket accepted) {
        try {
            return SocketOwners.find(accepted.getPort(), accepted.getLocalPort())
                    .flatMap(socket -> processes.get().entrySet().stream()
                            .filter(process -> SocketOwners.holds(process.getValue(), socket))
                            .map(Map.Entry::getKey)
                            .findAny());
        } catch (IOException unreadable) {
            return Optional.empty();
        }
    }

    void forget(RelayedConnection connection) {
        connections.remove(connection);
    }

    static void closeQuietly(Closeable socket) {
        try {
            socket.close();
        } catch (IOException broken) {
            // It is as closed as it can be.
        }
    }

    static void spawn(Runnable task) {
        Thread thread = new Thread(task, "tactus-relay");
        thread.setDaemon(true);
        thread.start();
    }

    private void accept(ServerSocket listener, String node, Address target) {
        try {
            while (true) {
                Socket caller = listener.accept();
                if (connections.size() < CONNECTIONS) {
                    RelayedConnection connection = new RelayedConnection(this, caller, node, target);
                    connections.add(connection);
                    spawn(connection::run);
                } else {
                    closeQuietly(caller);
                }
            }
        } catch (IOException closed) {
            closeQuietly(listener);
        }
    }
}
