package dev.tactus.node.config;

import static dev.tactus.internal.format.Failures.quote;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import java.util.Locale;
import java.util.regex.Pattern;

/** A host and a port, written HOST:PORT with an IPv6 host in brackets. */
public record Address(String host, int port) {
    private static final Pattern HOST_NAME =
            Pattern.compile("(?=.{1,253}$)([a-z0-9]([a-z0-9_-]*[a-z0-9])?\\.)*[a-z0-9]([a-z0-9_-]*[a-z0-9])?\\.?");

    public Address {
        host = host.toLowerCase(Locale.ROOT);
        if (!InetAddresses.isInetAddress(host) && !HOST_NAME.matcher(host).matches()) {
            throw new IllegalArgumentException(quote(host) + " is not a host name or an IP address");
        }
        if (port < 1 || port > 65_535) {
            throw new IllegalArgumentException("port " + port + " is not between 1 and 65535");
        }
    }

    public static Address parse(String text) {
        HostAndPort parsed;
        try {
            parsed = HostAndPort.fromString(text);
        } catch (IllegalArgumentException malformed) {
            throw notAnAddress(text);
        }
        if (!parsed.hasPort() || parsed.getHost().isEmpty()) {
            throw notAnAddress(text);
        }
        return new Address(parsed.getHost(), parsed.getPort());
    }

    private static IllegalArgumentException notAnAddress(String text) {
        return new IllegalArgumentException(
                quote(text) + " is not HOST:PORT with a port from 1 to 65535, such as 127.0.0.1:7400");
    }

    public Address withPort(int other) {
        return new Address(host, other);
    }

    /** Whether this is 0.0.0.0 or [::], which can be listened on but not connected to. */
    public boolean isWildcard() {
        return InetAddresses.isInetAddress(host)
                && InetAddresses.forString(host).isAnyLocalAddress();
    }

    @Override
    public String toString() {
        return HostAndPort.fromParts(host, port).toString();
    }
}
