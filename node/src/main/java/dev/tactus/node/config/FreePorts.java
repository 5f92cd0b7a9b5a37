package dev.tactus.node.config;

import com.google.common.net.InetAddresses;
import java.io.IOException;
import java.net.BindException;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Finds free loopback ports for local clusters and tests. They lie below the ephemeral range, so that an outgoing
 * connection cannot take the port of a node that is down.
 */
public final class FreePorts {
    private static final String HOST = "127.0.0.1";
    private static final int FIRST = 10_000;
    private static final int COUNT = 22_000;

    /** Counts up from a random start, so that this JVM does not reuse the port of a stopped node. */
    private static final AtomicInteger NEXT =
            new AtomicInteger(ThreadLocalRandom.current().nextInt(COUNT));

    private FreePorts() {}

    /** An address that nothing listens on now. Its default HTTP port is free too, and is never handed out. */
    public static Address address() throws IOException {
        for (int tried = 0; tried < COUNT; tried++) {
            Address address = new Address(HOST, FIRST + Math.floorMod(NEXT.getAndIncrement(), COUNT));
            Address http = NodeSettings.defaultHttpListen(address);
            // Blocks of ports that are handed out alternate with blocks reserved for their HTTP ports.
            int block = address.port() / (http.port() - address.port());
            if (block % 2 == 0 && isFree(address) && isFree(http)) {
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
