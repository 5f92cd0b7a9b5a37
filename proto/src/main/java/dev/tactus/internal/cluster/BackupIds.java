package dev.tactus.internal.cluster;

import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A backup's id names the cluster that it was taken from. Every release keeps the id in the file, in a restore's
 * requests and in the catalog, so the source reaches the restored cluster with no new field that an old node would refuse.
 */
public final class BackupIds {
    private static final Pattern WITH_SOURCE = Pattern.compile("from\\.([0-9a-f]{16})\\..+");

    private BackupIds() {}

    /** The cluster is empty if its leader runs release 0.1.0, which does not say. */
    public static String of(String cluster, UUID random) {
        return cluster.isEmpty() ? random.toString() : "from." + cluster + "." + random;
    }

    public static Optional<String> source(String id) {
        Matcher parts = WITH_SOURCE.matcher(id);
        return parts.matches() ? Optional.of(parts.group(1)) : Optional.empty();
    }
}
