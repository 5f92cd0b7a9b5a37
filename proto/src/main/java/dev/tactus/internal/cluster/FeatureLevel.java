package dev.tactus.internal.cluster;

/**
 * The number that says which stored formats and messages a cluster may use.
 *
 * <p>It is a decision in the log, and rises only once every member knows the new level. Until then a node writes nothing
 * that an older release would refuse or misread, so nodes can be upgraded one at a time, and put back.
 */
public final class FeatureLevel {
    /** The one release that states neither its name nor its level. */
    public static final String FIRST_RELEASE = "0.1.0";

    /** The level of {@link #FIRST_RELEASE}. */
    public static final int FIRST = 1;

    /** The highest that this release knows. */
    public static final int LATEST = 2;

    private FeatureLevel() {}

    /** The level that a message's field means. Zero, which release 0.1.0 leaves there, means the first. */
    public static int of(int stated) {
        return Math.max(FIRST, stated);
    }
}
