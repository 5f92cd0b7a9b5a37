package dev.tactus.node.data;

import static dev.tactus.internal.format.Failures.quote;
import static java.util.stream.Collectors.joining;

import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.io.StringReader;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;

/**
 * Records which node a data directory belongs to. It lists the coordinators, because a Raft log is valid only in the
 * group that committed it.
 */
public record Manifest(String node, String roles, String group, String coordinators) {
    static final int FORMAT = 1;
    static final String GROUP = "g1";

    /** Replaces the coordinators during a recovery. It is not a valid node id, so every release refuses it. */
    private static final String RECOVERING = "(recovering)";

    private static final Set<String> ROLE_SETS = Set.of("coordinator", "participant", "coordinator,participant");

    public static Manifest of(NodeSettings settings) {
        return new Manifest(
                settings.id(),
                settings.roles().stream().sorted().map(NodeRole::toString).collect(joining(",")),
                GROUP,
                settings.peers().stream().map(CoordinatorAddress::id).sorted().collect(joining(",")));
    }

    String text() {
        return "format=" + FORMAT + "\nnode=" + node + "\nroles=" + roles + "\ngroup=" + group + "\ncoordinators="
                + coordinators + "\n";
    }

    /** A field that is missing or unreadable is parsed as empty. */
    public static Manifest parse(String text) throws IOException {
        return from(properties(text));
    }

    public Manifest withCoordinators(Collection<String> ids) {
        return new Manifest(node, roles, group, ids.stream().sorted().collect(joining(",")));
    }

    public Manifest duringRecovery() {
        return new Manifest(node, roles, group, RECOVERING);
    }

    public boolean recovering() {
        return coordinators.equals(RECOVERING);
    }

    public boolean has(NodeRole role) {
        return List.of(roles.split(",", -1)).contains(role.toString());
    }

    Set<String> coordinatorIds() {
        return Set.copyOf(List.of(coordinators.split(",", -1)));
    }

    boolean isOnlyCoordinator() {
        return coordinators.equals(node);
    }

    /** Why this node cannot use a directory with the stored manifest. The text completes "the data directory DIR". */
    Optional<String> whyUnusable(String storedText) throws IOException {
        Properties stored = properties(storedText);
        int format = format(stored);
        if (format > FORMAT) {
            return Optional.of(
                    "has format " + format + ", and this release reads up to " + FORMAT + "; use a newer release."
                            + " If none has run here, the manifest is damaged: restore it or, if the other nodes hold the data,"
                            + " start this one on an empty directory");
        }
        Manifest found = from(stored);
        if (format < FORMAT || found.text().contains("=\n")) {
            return Optional.of("has a damaged manifest; restore it or, if the other nodes hold the data, start this one"
                    + " on an empty directory");
        }
        return mismatch("node", found.node, node)
                .or(() -> mismatch("the roles", found.roles, roles))
                .or(() -> mismatch("group", found.group, group))
                .or(() -> mismatch("the coordinators", found.coordinators, coordinators));
    }

    /** False if the stored manifest may differ on purpose: it has a newer format, or another valid set of roles. */
    boolean couldBeDamaged(String storedText) throws IOException {
        Properties stored = properties(storedText);
        String storedRoles = from(stored).roles;
        return format(stored) <= FORMAT
                && !(storedText.endsWith("\n") && !storedRoles.equals(roles) && ROLE_SETS.contains(storedRoles));
    }

    private static Manifest from(Properties stored) {
        return new Manifest(
                stored.getProperty("node", ""),
                stored.getProperty("roles", ""),
                stored.getProperty("group", ""),
                stored.getProperty("coordinators", ""));
    }

    /** Empty if the text is unreadable. */
    private static Properties properties(String text) throws IOException {
        Properties stored = new Properties();
        try {
            stored.load(new StringReader(text));
        } catch (IllegalArgumentException unreadable) {
            stored.clear();
        }
        return stored;
    }

    /** Zero if it is unreadable. */
    private static int format(Properties stored) {
        String format = stored.getProperty("format", "");
        return format.matches("\\d{1,9}") ? Integer.parseInt(format) : 0;
    }

    private static Optional<String> mismatch(String what, String found, String wanted) {
        return found.equals(wanted)
                ? Optional.empty()
                : Optional.of("belongs to " + what + " " + quote(found) + ", not " + quote(wanted));
    }
}
