package dev.tactus.internal.cluster;

import java.util.HexFormat;

/** The id of a cluster that {@code tactus recover} has formed. Its form tells every node to keep the old nodes out. */
public final class RecoveredClusterIds {
    /** Positions and tokens rely on an id being 16 hexadecimal digits. A random one begins so once in 2^32. */
    private static final String PREFIX = "ffffffff";

    private RecoveredClusterIds() {}

    public static String id(int random) {
        return PREFIX + HexFormat.of().toHexDigits(random);
    }

    public static boolean isId(String cluster) {
        return cluster.startsWith(PREFIX);
    }
}
