package dev.tactus.internal.cluster;

import static java.util.stream.Collectors.joining;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.ReplicaDifference;
import dev.tactus.v1.VerifyReplicasResponse;
import java.util.TreeMap;

/** Describes a difference between replicas, in the same words for a node's log and for the command line. */
public final class ReplicaDifferences {
    private ReplicaDifferences() {}

    /** The response must have a difference. */
    public static String describe(VerifyReplicasResponse page) {
        ReplicaDifference difference = page.getDifference();
        String versions = new TreeMap<>(difference.getVersionsMap())
                .entrySet().stream()
                        .map(replica -> replica.getKey() + " has " + replica.getValue())
                        .collect(joining("; "));
        return "replicas of segment " + page.getSegment() + " of space " + Failures.quote(page.getSpace())
                + " differ, first at " + (difference.getQueue() ? "an item of queue " : "key ")
                + Failures.quote(difference.getKey()) + ": " + versions;
    }
}
