package dev.tactus.node.peer;

import dev.tactus.node.config.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** A TCP relay on loopback whose open connections can be made to swallow their bytes, while new ones work. */
final class SilencingRelay implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    private final Set<Socket> open = ConcurrentHashMap.newKeySet();
    private final Set<Socket> silenced = ConcurrentHashMap.newKeySet();

    private interface Work {
        void run() throws IOException;
    }

    SilencingRelay(Address target) throws IOException {
        inBackground(() -> {
            while (true) {
                Socket from = listener.accept();
                Socket to = new Socket(target.host(), target.port());
                open.addAll(Set.of(from, to));
                inBackground(() -> copy(from, to));
                inBackground(() -> copy(to, from));
            }
        });
    }

    String address() {
        return "127.0.0.1:" + listener.getLocalPort();
    }

    void silence() {
        silenced.addAll(open);
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : open) {
            socket.close();
        }
    }

    private void copy(Socket from, Socket to) throws IOException {
        byte[] buffer = new byte[8192];
        for (int count; (count = from.getInputStream().read(buffer)) > 0; ) {
            if (!silenced.contains(from)) {
                to.getOutputStream().write(buffer, 0, count);
            }
        }
    }

    private static void inBackground(Work work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (IOException closed) {
                // The test is over, or the connection was given up.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }
}
