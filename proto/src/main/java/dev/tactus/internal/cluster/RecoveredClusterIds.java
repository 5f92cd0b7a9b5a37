package dev.tactus.internal.cluster;

import java.util.HexFormat;

/** The ids of clusters formed by {@code tactus recover}, which tell nodes to refuse the old cluster's nodes. */
public final class RecoveredClusterIds {
    /** Positions and tokens need an id of 16 hexadecimal digits. One random id in 2^32 has this prefix by chance. */
    private static final String PREFIX = "ffffffff";

    private RecoveredClusterIds() {}

    public static String id(int random) {
        return PREFIX + HexFormat.of().toHexDigits(random);
    }

    public static boolean isId(String cluster) {
        return cluster.startsWith(PREFIX);
    }
}
