package dev.tactus.coordinator.control;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.ReadGraph;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Retention;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import dev.tactus.v1.UpdateSpaceRequest;
import java.time.Duration;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The defaults and limits of a space. */
final class SpaceRules {
    private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");
    private static final int DEFAULT_SEGMENTS = 8;
    private static final int DEFAULT_REPLICAS = 3;
    private static final long DEFAULT_RETENTION = Duration.ofMinutes(5).toNanos();
    private static final long LEAST_RETENTION = Duration.ofSeconds(1).toNanos();
    private static final long MOST_RETENTION = Duration.ofDays(30).toNanos();
    private static final long DEFAULT_ALLOWANCE = Duration.ofMillis(10).toNanos();
    private static final long LEAST_ALLOWANCE = 100_000;
    private static final long MOST_ALLOWANCE = Duration.ofSeconds(10).toNanos();
    private static final int SEGMENTS = 256;
    private static final int READS = 64;
    private static final int SPACES = 1_000;
    private static final int CLUSTER_SEGMENTS = 16_384;

    private SpaceRules() {}

    /** Fills in the defaults. */
    static Space settings(CreateSpaceRequest request) {
        Space.Builder space = Space.newBuilder()
                .setName(request.getName())
                .setAlgorithm(
                        request.getAlgorithm() == Algorithm.ALGORITHM_UNSPECIFIED
                                ? Algorithm.ALGORITHM_OPTIMISTIC
                                : request.getAlgorithm())
                .setSegments(request.getSegments() == 0 ? DEFAULT_SEGMENTS : request.getSegments())
                .setReplicas(request.getReplicas() == 0 ? DEFAULT_REPLICAS : request.getReplicas())
                .setRetention(request.getRetention().toBuilder()
                        .setAge(
                                request.getRetention().hasAge()
                                        ? request.getRetention().getAge()
                                        : Times.duration(DEFAULT_RETENTION)))
                .setTiming(Timing.TIMING_SOFT)
                .addAllReads(new TreeSet<>(request.getReadsList()));
        if (request.getTiming() == Timing.TIMING_HARD) {
            space.setTiming(Timing.TIMING_HARD)
                    .setCommitAllowance(
                            request.hasCommitAllowance()
                                    ? request.getCommitAllowance()
                                    : Times.duration(DEFAULT_ALLOWANCE));
        }
        return space.build();
    }

    /** The settings of a new space, if the cluster can have it. */
    static Space create(CreateSpaceRequest request, Catalog catalog, int participants) throws Refusal {
        checkForm(request);
        Space space = settings(request);
        if (catalog.space(request.getName()) != null) {
            throw new Refusal(
                    Reason.REASON_SPACE_EXISTS,
                    "a space named " + Failures.quote(request.getName()) + " already exists");
        }
        if (Math.max(1, request.getReplicas()) > participants) {
            throw new Refusal(
                    Reason.REASON_TOO_FEW_PARTICIPANTS,
                    "replicas is " + space.getReplicas() + ", but the cluster has " + participants
                            + (participants == 1 ? " participant" : " participants") + "; ask for fewer, or add nodes");
        }
        int segments = catalog.spaces().stream()
                .mapToInt(SpaceRecord::getSegmentsCount)
                .sum();
        if (catalog.spaces().size() >= SPACES || segments + space.getSegments() > CLUSTER_SEGMENTS) {
            throw new Refusal(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "a cluster holds at most " + SPACES + " spaces and " + CLUSTER_SEGMENTS + " segments; this one has "
                            + catalog.spaces().size() + " and " + segments);
        }
        checkReads(space, catalog);
        return space;
    }

    /** The settings of a space after a change. */
    static Space update(UpdateSpaceRequest request, Catalog catalog) throws Refusal {
        RequestCheck.known(request);
        checkRetention(request.getRetention());
        if (request.getClearReads() && request.getReadsCount() > 0) {
            throw malformed("set reads or clear_reads, but not both");
        }
        Space.Builder space = catalog.requireSpace(request.getName()).getSettings().toBuilder();
        if (request.getClearReads() || request.getReadsCount() > 0) {
            space.clearReads().addAllReads(new TreeSet<>(request.getReadsList()));
        }
        space.getRetentionBuilder()
                .setAge((request.getRetention().hasAge() ? request.getRetention() : space.getRetention()).getAge());
        if (request.getRetention().hasVersions()) {
            space.getRetentionBuilder().setVersions(request.getRetention().getVersions());
        }
        checkReads(space.build(), catalog);
        return space.build();
    }

    /** @param kind what has the name */
    static void checkName(String kind, String name) throws Refusal {
        if (!NAME.matcher(name).matches()) {
            throw malformed("the " + kind + " name " + Failures.quote(name)
                    + " must be 1 to 64 ASCII letters, digits, '.', '_' or '-', starting with a letter or digit");
        }
    }

    static Refusal malformed(String message) {
        return new Refusal(Reason.REASON_MALFORMED, message);
    }

    /** @param rule what to say if it is out of range */
    static void checkDuration(com.google.protobuf.Duration duration, long least, long most, String rule)
            throws Refusal {
        RequestCheck.known(duration);
        if (Times.nanos(duration) < least || Times.nanos(duration) > most) {
            throw malformed(rule);
        }
    }

    private static void checkForm(CreateSpaceRequest request) throws Refusal {
        RequestCheck.known(request);
        checkName("space", request.getName());
        if (request.getAlgorithm() == Algorithm.UNRECOGNIZED) {
            throw malformed("algorithm " + request.getAlgorithmValue() + " is not one that this release has");
        }
        if (request.getTiming() == Timing.UNRECOGNIZED) {
            throw malformed("timing " + request.getTimingValue() + " is not one that this release has");
        }
        if (request.getSegments() < 0 || request.getSegments() > SEGMENTS) {
            throw malformed("segments is " + request.getSegments() + ", and must be from 1 to " + SEGMENTS);
        }
        if (request.getReplicas() < 0) {
            throw malformed("replicas is " + request.getReplicas() + ", and must be at least 1");
        }
        checkRetention(request.getRetention());
        if (request.hasCommitAllowance()) {
            if (request.getTiming() != Timing.TIMING_HARD) {
                throw malformed("only a hard space has a commit_allowance");
            }
            checkDuration(
                    request.getCommitAllowance(),
                    LEAST_ALLOWANCE,
                    MOST_ALLOWANCE,
                    "commit_allowance must be from 100 us to 10 s");
        }
    }

    private static void checkRetention(Retention retention) throws Refusal {
        RequestCheck.known(retention);
        if (retention.getVersions() < 0) {
            throw malformed(
                    "retention.versions is " + retention.getVersions() + ", and must be at least 1, or 0 for no limit");
        }
        if (retention.hasAge()) {
            checkDuration(
                    retention.getAge(), LEAST_RETENTION, MOST_RETENTION, "retention.age must be from 1 s to 30 days");
        }
    }

    private static void checkReads(Space space, Catalog catalog) throws Refusal {
        if (space.getReadsCount() > READS) {
            throw new Refusal(Reason.REASON_LIMIT_EXCEEDED, "a space may read at most " + READS + " others");
        }
        for (String name : space.getReadsList()) {
            if (name.equals(space.getName())) {
                throw malformed("a space always reads itself; leave " + Failures.quote(name) + " out of reads");
            }
            Space other = catalog.requireSpace(name).getSettings();
            if (other.getTiming() == space.getTiming() && !(mayJoinHierarchy(space) && mayJoinHierarchy(other))) {
                throw new Refusal(
                        Reason.REASON_ILLEGAL_READS,
                        Failures.quote(space.getName()) + " cannot read " + Failures.quote(name)
                                + ": within a timing class, only soft timestamp spaces may read one another; use those, or keep the keys in one space");
            }
        }
        ReadGraph.of(Stream.concat(
                                Stream.of(space),
                                catalog.spaces().stream()
                                        .map(SpaceRecord::getSettings)
                                        .filter(other -> !other.getName().equals(space.getName())))
                        .toList())
                .check();
    }

    private static boolean mayJoinHierarchy(Space space) {
        return space.getTiming() == Timing.TIMING_SOFT && space.getAlgorithm() == Algorithm.ALGORITHM_TIMESTAMP;
    }
}
