package dev.tactus.multicast.ratis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.apache.ratis.util.function.CheckedRunnable;

/** Forwards connections to one node's Raft port, and breaks them on request. */
final class FaultyProxy implements AutoCloseable {
    /** Only a batch or a snapshot of a {@code RecordingListener} with this many bytes or more holds this. */
    private static final String PAYLOAD = "x".repeat(500);

    enum Fault {
        /** The request arrives, and the connection is reset before the reply. */
        RESET,
        /** The request arrives, and nothing comes back any more. */
        DROP_REPLIES,
        /** Nothing passes any more in either direction. */
        SILENCE
    }

    private final ServerSocket listener = new ServerSocket();
    private final InetSocketAddress target;
    private final Set<Connection> connections = ConcurrentHashMap.newKeySet();
    private final AtomicInteger faultsLeft = new AtomicInteger();
    private final AtomicInteger payloadConnections = new AtomicInteger();
    private volatile Fault fault = Fault.RESET;
    private volatile long bytesPerSecond = Long.MAX_VALUE;

    FaultyProxy(InetSocketAddress address, InetSocketAddress target) throws IOException {
        this.target = target;
        listener.bind(address);
        spawn(() -> {
            while (true) {
                Connection connection = new Connection(listener.accept());
                spawn(connection::run);
            }
        });
    }

    InetSocketAddress target() {
        return target;
    }

    /** Strikes this many connections, each when it next carries a payload. */
    void onPayload(Fault next, int times) {
        fault = next;
        faultsLeft.set(times);
    }

    boolean struck() {
        return faultsLeft.get() <= 0;
    }

    /** Silences the connections that exist now. New ones work. */
    void silenceAll() {
        connections.forEach(connection -> connection.strike(Fault.SILENCE));
    }

    void throttle(long limit) {
        bytesPerSecond = limit;
    }

    /** How many connections have carried a payload. */
    int payloadConnections() {
        return payloadConnections.get();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Connection connection : connections) {
            connection.reset();
        }
    }

    private static void spawn(CheckedRunnable<IOException> task) {
        Thread thread = new Thread(() -> {
            try {
                task.run();
            } catch (IOException closed) {
                // Every task ends when its socket is closed.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    private final class Connection {
        private final Socket caller;
        private final Socket callee = new Socket();
        private volatile boolean dropRequests;
        private volatile boolean dropReplies;
        private boolean carriedPayload;

        Connection(Socket caller) {
            this.caller = caller;
            connections.add(this);
        }

        void run() throws IOException {
            try (caller;
                    callee) {
                caller.setTcpNoDelay(true);
                callee.setTcpNoDelay(true);
                callee.connect(target);
                spawn(this::forwardReplies);
                forwardRequests();
            } finally {
                connections.remove(this);
            }
        }

        private void forwardRequests() throws IOException {
            byte[] buffer = new byte[1 << 16];
            for (int read; (read = caller.getInputStream().read(buffer)) > 0; ) {
                boolean payload = new String(buffer, 0, read, ISO_8859_1).contains(PAYLOAD);
                if (payload && !carriedPayload) {
                    carriedPayload = true;
                    payloadConnections.incrementAndGet();
                }
                boolean hit = payload && !dropReplies && faultsLeft.getAndUpdate(left -> Math.max(0, left - 1)) > 0;
                if (hit) {
                    strike(fault);
                }
                if (!dropRequests) {
                    callee.getOutputStream().write(buffer, 0, read);
                }
                LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(read) / bytesPerSecond);
                if (hit && fault == Fault.RESET) {
                    LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
                    reset();
                }
            }
        }

        private void forwardReplies() throws IOException {
            byte[] buffer = new byte[1 << 16];
            try {
                for (int read; (read = callee.getInputStream().read(buffer)) > 0; ) {
                    if (!dropReplies) {
                        caller.getOutputStream().write(buffer, 0, read);
                    }
                }
            } finally {
                if (!dropReplies) {
                    caller.close();
                }
            }
        }

        void strike(Fault kind) {
            dropReplies = true;
            dropRequests = kind == Fault.SILENCE;
        }

        void reset() {
            for (Socket socket : Set.of(caller, callee)) {
                try (socket) {
                    socket.setSoLinger(true, 0);
                } catch (IOException alreadyClosed) {
                    // There is nothing left to reset.
                }
            }
        }
    }
}
