package dev.tactus.integration;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;

/** A TCP relay on loopback that can be told to swallow what the server sends. */
final class ReplyDroppingProxy implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());
    private final List<Socket> sockets = new CopyOnWriteArrayList<>();
    private volatile boolean dropping;

    ReplyDroppingProxy(String target) throws IOException {
        int port = Integer.parseInt(target.substring(target.lastIndexOf(':') + 1));
        background(() -> {
            while (!listener.isClosed()) {
                Socket client = listener.accept();
                sockets.add(client);
                Socket server = new Socket(InetAddress.getLoopbackAddress(), port);
                sockets.add(server);
                background(() -> relay(client, server, () -> false));
                background(() -> relay(server, client, () -> dropping));
            }
        });
    }

    String address() {
        return "127.0.0.1:" + listener.getLocalPort();
    }

    void dropReplies() {
        dropping = true;
    }

    void passReplies() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
        dropping = false;
    }

    @Override
    public void close() throws IOException {
        listener.close();
        passReplies();
    }

    private static void relay(Socket from, Socket to, BooleanSupplier drop) throws IOException {
        try (to) {
            InputStream in = from.getInputStream();
            byte[] buffer = new byte[8192];
            for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
                if (!drop.getAsBoolean()) {
                    to.getOutputStream().write(buffer, 0, count);
                }
            }
        }
    }

    private interface Job {
        void run() throws IOException;
    }

    private static void background(Job job) {
        Thread thread = new Thread(() -> {
            try {
                job.run();
            } catch (IOException closed) {
                // Closing the sockets is how these threads are ended.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }
}
