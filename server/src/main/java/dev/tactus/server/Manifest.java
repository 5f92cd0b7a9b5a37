package dev.tactus.server;

import static dev.tactus.internal.format.Failures.quote;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.StringReader;
import java.util.Optional;
import java.util.Properties;

/**
 * Whose data a directory holds. The coordinators are recorded because a log that was agreed by one
 * majority proves nothing to another.
 */
record Manifest(String node, String roles, String group, String coordinators) {
    static final int FORMAT = 1;
    static final String GROUP = "g1";

    static Manifest of(NodeSettings settings) {
        return new Manifest(
                settings.id,
                settings.roles.stream().sorted().map(NodeRole::toString).collect(joining(",")),
                GROUP,
                settings.peers.stream().map(CoordinatorAddress::id).sorted().collect(joining(",")));
    }

    String text() {
        return "format=" + FORMAT + "\nnode=" + node + "\nroles=" + roles + "\ngroup=" + group + "\ncoordinators="
                + coordinators + "\n";
    }

    /** Why a directory with the stored manifest is not this node's to use, as the end of a sentence about it. */
    Optional<String> objectionTo(String storedText) throws IOException {
        Properties stored = new Properties();
        int format;
        try {
            stored.load(new StringReader(storedText));
            format = Integer.parseInt(stored.getProperty("format", ""));
        } catch (IllegalArgumentException unreadable) {
            format = 0;
        }
        if (format > FORMAT) {
            return Optional.of(
                    "has format " + format + ", and this release reads up to " + FORMAT + "; use a newer release");
        }
        Manifest found = new Manifest(
                stored.getProperty("node", ""),
                stored.getProperty("roles", ""),
                stored.getProperty("group", ""),
                stored.getProperty("coordinators", ""));
        if (format < FORMAT || found.text().contains("=\n")) {
            return Optional.of("has a damaged manifest");
        }
        return mismatch("node", found.node, node)
                .or(() -> mismatch("the roles", found.roles, roles))
                .or(() -> mismatch("group", found.group, group))
                .or(() -> mismatch("the coordinators", found.coordinators, coordinators));
    }

    private static Optional<String> mismatch(String what, String found, String wanted) {
        return found.equals(wanted)
                ? Optional.empty()
                : Optional.of("belongs to " + what + " " + quote(found) + ", not " + quote(wanted));
    }
}
