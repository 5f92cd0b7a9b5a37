package dev.tactus.internal.cluster;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Leadership;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import io.grpc.Metadata;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Tells whether a cluster's history includes a position. Nodes and clients share this one rule.
 *
 * <p>A position always names the leadership under which the log reached its time. A node that is put back from a copy
 * begins a new leadership where the copy ends, so whatever came later names a leadership that it lacks, or lies past
 * the end of one that it has. That stays so however far its clock runs on.
 */
public final class Positions {
    public static final Metadata.Key<String> METADATA =
            Metadata.Key.of("tactus-position", Metadata.ASCII_STRING_MARSHALLER);

    /** How many leaderships a history lists. A position that is older than them all is assumed to be included. */
    public static final int LEADERSHIPS = 256;

    private static final Pattern TEXT =
            Pattern.compile("p1\\.([0-9a-f]{16})\\.([0-9a-f]{1,16})\\.([0-7]?[0-9a-f]{1,15})");

    /** How a position relates to a history. */
    public enum Match {
        INCLUDED,
        /** It is of a later leadership than any listed: either the list is out of date, or the position is lost. */
        AHEAD,
        LOST,
        OTHER_CLUSTER
    }

    private Positions() {}

    /** The position of a time that this history has reached. */
    public static Position at(ClusterHistory history, long time) {
        int index = history.getLeadershipsCount() - 1;
        while (index >= 0 && history.getLeaderships(index).getPreviousTime() >= time) {
            index--;
        }
        return Position.newBuilder()
                .setCluster(history.getCluster())
                .setLeadership(index < 0 ? 0 : history.getLeaderships(index).getId())
                .setTime(time)
                .build();
    }

    /** The id of the last leadership, or zero. */
    public static long lastLeadership(ClusterHistory history) {
        int count = history.getLeadershipsCount();
        return count == 0 ? 0 : history.getLeaderships(count - 1).getId();
    }

    /** Compares a position with a history, whose log is known to have reached a time under its last leadership. */
    public static Match match(Position position, ClusterHistory history, long reached) {
        if (!position.getCluster().equals(history.getCluster())) {
            return Match.OTHER_CLUSTER;
        }
        if (position.getLeadership() == 0) {
            return Match.INCLUDED;
        }
        List<Leadership> leaderships = history.getLeadershipsList();
        long end = Long.MAX_VALUE;
        for (int index = leaderships.size() - 1; index >= 0; index--) {
            if (leaderships.get(index).getId() == position.getLeadership()) {
                return position.getTime() <= end ? Match.INCLUDED : Match.LOST;
            }
            end = leaderships.get(index).getPreviousTime();
        }
        if (leaderships.size() >= LEADERSHIPS && position.getTime() <= end) {
            return Match.INCLUDED;
        }
        return position.getTime() <= reached ? Match.LOST : Match.AHEAD;
    }

    /** Why a cluster refuses a call whose position it does not include. */
    public static Failure refusal(Position position, String cluster) {
        return position.getCluster().equals(cluster)
                ? Failures.of(
                        Reason.REASON_HISTORY_LOST,
                        "cluster " + cluster + " was rewound to an earlier state, and has lost part of what this"
                                + " client saw up to " + Times.describe(position.getTime())
                                + "; discard what was read before, and go on without that position")
                : Failures.of(
                        Reason.REASON_WRONG_CLUSTER,
                        "this node belongs to cluster " + cluster + ", but the client has been using cluster "
                                + Failures.quote(position.getCluster()) + "; check its addresses");
    }

    public static String encode(Position position) {
        return "p1." + position.getCluster() + "." + Long.toHexString(position.getLeadership()) + "."
                + Long.toHexString(position.getTime());
    }

    /** Empty unless {@link #encode} could have given this text. */
    public static Optional<Position> parse(String text) {
        Matcher parts = TEXT.matcher(text);
        return !parts.matches()
                ? Optional.empty()
                : Optional.of(Position.newBuilder()
                        .setCluster(parts.group(1))
                        .setLeadership(Long.parseUnsignedLong(parts.group(2), 16))
                        .setTime(Long.parseLong(parts.group(3), 16))
                        .build());
    }
}
