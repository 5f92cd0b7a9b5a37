package dev.tactus.internal.transport;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.network.HostResolver;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A node's address, as given to a client. The host of an IPv6 address is kept without its brackets. */
record HostAndPort(String host, int port) {
    private static final int HIGHEST_PORT = 65_535;
    private static final int LONGEST_NAME = 253;
    private static final Pattern ADDRESS = Pattern.compile("(?:\\[([^\\]]*:[^\\]]*)]|([^:]+)):([1-9][0-9]{0,4})");
    private static final String LABEL = "[a-z0-9](?:[a-z0-9_-]*[a-z0-9])?";
    private static final Pattern NAME = Pattern.compile("(?i)(?:" + LABEL + "\\.)*" + LABEL + "\\.?");

    /** Throws IllegalArgumentException if gRPC could not dial it, which would otherwise show only on the loop. */
    static HostAndPort parse(String address) {
        Matcher parts = ADDRESS.matcher(address);
        if (parts.matches() && Integer.parseInt(parts.group(3)) <= HIGHEST_PORT) {
            String name = parts.group(2);
            boolean valid = name == null
                    ? HostResolver.fitsUri(parts.group(1))
                    : name.length() <= LONGEST_NAME && NAME.matcher(name).matches();
            if (valid) {
                return new HostAndPort(name == null ? parts.group(1) : name, Integer.parseInt(parts.group(3)));
            }
        }
        throw new IllegalArgumentException("address " + Failures.quote(address)
                + " is not HOST:PORT, such as localhost:7400; a host name has only letters, digits, '-', '_' and '.'");
    }
}
