package dev.tactus.node.config;

import com.google.common.net.InetAddresses;
import java.io.IOException;
import java.net.BindException;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Finds loopback ports for nodes. They lie below the range from which the operating system numbers
 * outgoing connections, one of which could otherwise take a node's port while that node is down.
 */
public final class FreePorts {
    private static final String HOST = "127.0.0.1";
    private static final int FIRST = 10_000;
    private static final int COUNT = 22_000;

    /** Counts on from a random place, so that one JVM does not hand out a port that a stopped node still needs. */
    private static final AtomicInteger NEXT =
            new AtomicInteger(ThreadLocalRandom.current().nextInt(COUNT));

    private FreePorts() {}

    /** An address that nothing listens on at this moment. Its usual HTTP port is free too, and is never handed out. */
    public static Address address() throws IOException {
        for (int tried = 0; tried < COUNT; tried++) {
            Address address = new Address(HOST, FIRST + Math.floorMod(NEXT.getAndIncrement(), COUNT));
            Address http = NodeSettings.defaultHttpListen(address);
            // Runs of ports that are handed out alternate with the runs of their HTTP ports.
            int run = address.port() / (http.port() - address.port());
            if (run % 2 == 0 && isFree(address) && isFree(http)) {
                return address;
            }
        }
        throw new IOException("no loopback port is free");
    }

    private static boolean isFree(Address address) throws IOException {
        try (ServerSocket probe = new ServerSocket(address.port(), 1, InetAddresses.forString(HOST))) {
            return probe.isBound();
        } catch (BindException taken) {
            return false;
        }
    }
}
