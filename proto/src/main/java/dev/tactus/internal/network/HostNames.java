package dev.tactus.internal.network;

import java.net.InetAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/** Finds the machines behind a name, so that a client can try each of them rather than only the first. */
public final class HostNames {
    private static final Pattern NUMERIC = Pattern.compile("[0-9.]+|.*:.*");

    private HostNames() {}

    /** Whether a host can stand for only one machine, so that there is nothing to look up. */
    public static boolean isOneMachine(String host) {
        return host.equalsIgnoreCase("localhost") || NUMERIC.matcher(host).matches();
    }

    /** The IP addresses of a host. There are none if it is unknown, or if a proxy must be given its name. It blocks. */
    public static List<String> lookUp(String host, int port) {
        try {
            return isProxied(host, port)
                    ? List.of()
                    : Arrays.stream(InetAddress.getAllByName(host))
                            .map(InetAddress::getHostAddress)
                            .distinct()
                            .toList();
        } catch (UnknownHostException unknown) {
            return List.of();
        }
    }

    /** Asks the proxy selector the same question as gRPC does before it dials. */
    private static boolean isProxied(String host, int port) {
        ProxySelector selector = ProxySelector.getDefault();
        return selector != null
                && !host.contains(":")
                && HostResolver.fitsUri(host)
                && selector.select(URI.create("https://" + host + ":" + port)).stream()
                        .limit(1)
                        .anyMatch(proxy -> proxy.type() != Proxy.Type.DIRECT);
    }
}
