package dev.tactus.coordinator.control;

import static dev.tactus.coordinator.control.ArgumentChecks.checkDuration;
import static dev.tactus.coordinator.control.ArgumentChecks.checkName;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.ReadGraph;
import dev.tactus.coordinator.placement.ReplicaPlacer;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.CreateSpaceResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Retention;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.UpdateSpaceResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;

/** Creates and updates spaces, and holds their defaults and limits. */
public record SpaceHandler(Catalog catalog, ReplicaPlacer placer) {
    private static final int DEFAULT_SEGMENTS = 8;
    private static final int DEFAULT_REPLICAS = 3;
    private static final long DEFAULT_RETENTION = Duration.ofMinutes(5).toNanos();
    private static final long MIN_RETENTION = Duration.ofSeconds(1).toNanos();
    private static final long MAX_RETENTION = Duration.ofDays(30).toNanos();
    private static final long DEFAULT_ALLOWANCE = Duration.ofMillis(10).toNanos();
    private static final long MIN_ALLOWANCE = 100_000;
    private static final long MAX_ALLOWANCE = Duration.ofSeconds(10).toNanos();
    private static final int MAX_SEGMENTS = 256;
    private static final int MAX_READS = 64;
    private static final int MAX_SPACES = 1_000;
    private static final int MAX_CLUSTER_SEGMENTS = 16_384;

    public CatalogChange create(CreateSpaceRequest request) throws Refusal {
        int participants = placer.candidates().size();
        checkForm(request);
        Space space = withDefaults(request);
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
        int segments = (int) catalog.segments().count();
        if (catalog.spaces().size() >= MAX_SPACES || segments + space.getSegments() > MAX_CLUSTER_SEGMENTS) {
            throw Refusal.overLimit("a cluster holds at most " + MAX_SPACES + " spaces and " + MAX_CLUSTER_SEGMENTS
                    + " segments; this one has " + catalog.spaces().size() + " and " + segments);
        }
        checkReads(space);
        CreateSpaceResponse.Builder response = CreateSpaceResponse.newBuilder().setSpace(space);
        return new CatalogChange(creation(space), () -> Reply.newBuilder().setCreateSpace(response));
    }

    public CatalogChange update(UpdateSpaceRequest request) throws Refusal {
        RequestCheck.known(request);
        checkRetention(request.getRetention());
        if (request.getClearReads() && request.getReadsCount() > 0) {
            throw Refusal.malformed("set reads or clear_reads, but not both");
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
        checkReads(space.build());
        UpdateSpaceResponse.Builder response = UpdateSpaceResponse.newBuilder().setSpace(space);
        return new CatalogChange(
                Decision.newBuilder().setSettings(space),
                () -> Reply.newBuilder().setUpdateSpace(response));
    }

    /** The decision that creates the default space, once a new cluster has a participant to hold it. */
    List<Decision.Builder> defaultSpaceIfDue() {
        if (!catalog.spaces().isEmpty() || placer.candidates().isEmpty()) {
            return List.of();
        }
        return List.of(creation(withDefaults(
                CreateSpaceRequest.newBuilder().setName(Catalog.DEFAULT_SPACE).build())));
    }

    private Decision.Builder creation(Space settings) {
        int id = catalog.spaces().size() + 1;
        SpaceRecord.Builder space = SpaceRecord.newBuilder().setId(id).setSettings(settings);
        return Decision.newBuilder().setSpace(space.addAllSegments(placer.place(id, settings)));
    }

    private static Space withDefaults(CreateSpaceRequest request) {
        Algorithm algorithm = request.getAlgorithm();
        Space.Builder space = Space.newBuilder()
                .setName(request.getName())
                .setAlgorithm(algorithm == Algorithm.ALGORITHM_UNSPECIFIED ? Algorithm.ALGORITHM_OPTIMISTIC : algorithm)
                .setSegments(request.getSegments() == 0 ? DEFAULT_SEGMENTS : request.getSegments())
                .setReplicas(request.getReplicas() == 0 ? DEFAULT_REPLICAS : request.getReplicas())
                .setRetention(request.getRetention())
                .setTiming(Timing.TIMING_SOFT)
                .addAllReads(new TreeSet<>(request.getReadsList()));
        if (!request.getRetention().hasAge()) {
            space.getRetentionBuilder().setAge(Times.duration(DEFAULT_RETENTION));
        }
        if (request.getTiming() == Timing.TIMING_HARD) {
            space.setTiming(Timing.TIMING_HARD);
            space.setCommitAllowance(
                    request.hasCommitAllowance() ? request.getCommitAllowance() : Times.duration(DEFAULT_ALLOWANCE));
        }
        return space.build();
    }

    private static void checkForm(CreateSpaceRequest request) throws Refusal {
        RequestCheck.known(request);
        checkName("space", request.getName());
        if (request.getAlgorithm() == Algorithm.UNRECOGNIZED) {
            throw Refusal.malformed("algorithm " + request.getAlgorithmValue() + " is not one that this release has");
        }
        if (request.getTiming() == Timing.UNRECOGNIZED) {
            throw Refusal.malformed("timing " + request.getTimingValue() + " is not one that this release has");
        }
        if (request.getSegments() < 0 || request.getSegments() > MAX_SEGMENTS) {
            throw Refusal.malformed("segments is " + request.getSegments() + ", and must be from 1 to " + MAX_SEGMENTS);
        }
        if (request.getReplicas() < 0) {
            throw Refusal.malformed("replicas is " + request.getReplicas() + ", and must be at least 1");
        }
        checkRetention(request.getRetention());
        if (request.hasCommitAllowance()) {
            if (request.getTiming() != Timing.TIMING_HARD) {
                throw Refusal.malformed("only a hard space has a commit_allowance");
            }
            String rule = "commit_allowance must be from 100 us to 10 s";
            checkDuration(request.getCommitAllowance(), MIN_ALLOWANCE, MAX_ALLOWANCE, rule);
        }
    }

    private static void checkRetention(Retention retention) throws Refusal {
        RequestCheck.known(retention);
        if (retention.getVersions() < 0) {
            throw Refusal.malformed(
                    "retention.versions is " + retention.getVersions() + ", and must be at least 1, or 0 for no limit");
        }
        if (retention.hasAge()) {
            checkDuration(
                    retention.getAge(), MIN_RETENTION, MAX_RETENTION, "retention.age must be from 1 s to 30 days");
        }
    }

    private void checkReads(Space space) throws Refusal {
        if (space.getReadsCount() > MAX_READS) {
            throw Refusal.overLimit("a space may read at most " + MAX_READS + " others");
        }
        for (String name : space.getReadsList()) {
            if (name.equals(space.getName())) {
                throw Refusal.malformed("a space always reads itself; leave " + Failures.quote(name) + " out of reads");
            }
            Space other = catalog.requireSpace(name).getSettings();
            if (other.getTiming() == space.getTiming() && !(mayJoinHierarchy(space) && mayJoinHierarchy(other))) {
                throw new Refusal(
                        Reason.REASON_ILLEGAL_READS,
                        Failures.quote(space.getName()) + " cannot read " + Failures.quote(name)
                                + ": within a timing class, only soft timestamp spaces may read one another; use those, or keep the keys in one space");
            }
        }
        List<Space> all = new ArrayList<>(List.of(space));
        catalog.spaces().stream()
                .map(SpaceRecord::getSettings)
                .filter(other -> !other.getName().equals(space.getName()))
                .forEach(all::add);
        ReadGraph.of(all).check();
    }

    private static boolean mayJoinHierarchy(Space space) {
        return space.getTiming() == Timing.TIMING_SOFT && space.getAlgorithm() == Algorithm.ALGORITHM_TIMESTAMP;
    }
}
