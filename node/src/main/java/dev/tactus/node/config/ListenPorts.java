package dev.tactus.node.config;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;

/** Checks a node's ports before it touches the disk, so that a node which cannot listen changes nothing. */
public final class ListenPorts {
    private ListenPorts() {}

    /** Resolves an address that is free to listen on. An IOException's message is for the operator. */
    public static InetSocketAddress check(Address address, String purpose, NodeSettings settings) throws IOException {
        InetSocketAddress resolved = permitted(address, purpose, settings);
        try (ServerSocket probe = new ServerSocket()) {
            probe.setReuseAddress(true);
            probe.bind(resolved);
            return resolved;
        } catch (IOException failed) {
            throw cannotListen(address, purpose, failed);
        }
    }

    /** Resolves an address. Refuses one beyond loopback, unless the node has --security or --insecure. */
    static InetSocketAddress permitted(Address address, String purpose, NodeSettings settings) throws IOException {
        InetSocketAddress resolved = new InetSocketAddress(address.host(), address.port());
        if (settings.security().isEmpty()
                && !settings.insecure()
                && !resolved.isUnresolved()
                && !resolved.getAddress().isLoopbackAddress()) {
            throw new IOException(
                    "refusing to listen for " + purpose + " on " + address
                            + ", beyond loopback, without security; pass --security DIR (see 'tactus security init'), or --insecure on a network that you trust");
        }
        return resolved;
    }

    public static IOException cannotListen(Address address, String purpose, Throwable cause) {
        return new IOException("cannot listen for " + purpose + " on " + address + ": " + cause.getMessage(), cause);
    }
}
