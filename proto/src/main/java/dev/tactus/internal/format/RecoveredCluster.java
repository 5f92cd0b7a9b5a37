package dev.tactus.internal.format;

import java.util.HexFormat;

/** The id of a cluster that {@code tactus recover} has formed. Its form tells every node to keep the old nodes out. */
public final class RecoveredCluster {
    private static final String PREFIX = "recovered-";

    private RecoveredCluster() {}

    public static String id(long random) {
        return PREFIX + HexFormat.of().toHexDigits(random);
    }

    public static boolean isId(String cluster) {
        return cluster.startsWith(PREFIX);
    }
}
