package dev.tactus.coordinator.catalog;

import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.CoordinatorSnapshot;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Displacement;
import dev.tactus.internal.v1.Epoch;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Placement;
import dev.tactus.internal.v1.RestoreRecord;
import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.internal.v1.SegmentRef;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Restoration;
import dev.tactus.v1.Task;
import dev.tactus.v1.Timing;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The cluster's replicated metadata: its id and feature level, its members, spaces and tasks, and the replicas of each
 * segment. It changes only by decisions in the log.
 */
public final class Catalog {
    public static final String DEFAULT_SPACE = "default";

    private final Map<String, Member> members = new TreeMap<>();
    private final Map<Integer, SpaceRecord> spaces = new TreeMap<>();
    private final Map<String, Integer> spaceIds = new HashMap<>();
    private final Map<String, Task> tasks = new TreeMap<>();
    private final ClusterLineage lineage = new ClusterLineage();
    private String cluster = "";
    private int featureLevel = FeatureLevel.FIRST;
    private RestoreRecord lastRestore = RestoreRecord.getDefaultInstance();

    /** The name of the space that a request means: the default one if it names none. */
    public static String spaceName(String given) {
        return given.isEmpty() ? DEFAULT_SPACE : given;
    }

    /** A gateway's copy, which has only the id, feature level, members and spaces. */
    public static Catalog of(Assignment assignment) {
        Catalog catalog = new Catalog();
        catalog.cluster = assignment.getCluster();
        catalog.featureLevel = FeatureLevel.of(assignment.getFeatureLevel());
        assignment.getMembersList().forEach(member -> catalog.members.put(member.getId(), member));
        assignment.getSpacesList().forEach(space -> catalog.put(space.toBuilder()));
        return catalog;
    }

    /** The cluster's id. Empty until the first leader has logged one. */
    public String cluster() {
        return cluster;
    }

    /** The cluster's id, latest leaderships and origin. Empty in a gateway's copy. */
    public ClusterHistory history() {
        return lineage.history();
    }

    public int featureLevel() {
        return featureLevel;
    }

    public Collection<Member> members() {
        return Collections.unmodifiableCollection(members.values());
    }

    public @Nullable Member member(String id) {
        return members.get(id);
    }

    public Collection<SpaceRecord> spaces() {
        return Collections.unmodifiableCollection(spaces.values());
    }

    public @Nullable SpaceRecord space(String name) {
        Integer id = spaceIds.get(name);
        return id == null ? null : space(id);
    }

    public boolean hasSpace(int id) {
        return spaces.containsKey(id);
    }

    public SpaceRecord space(int id) {
        SpaceRecord space = spaces.get(id);
        if (space == null) {
            throw new IllegalStateException("no space has the id " + id);
        }
        return space;
    }

    /** In order of name. */
    public Collection<Task> tasks() {
        return Collections.unmodifiableCollection(tasks.values());
    }

    public @Nullable Task task(String name) {
        return tasks.get(name);
    }

    /** The restore that is under way, if one is. */
    public Optional<Restoration> restoration() {
        return lastRestore.getUnderWay() ? Optional.of(lastRestore.getRestoration()) : Optional.empty();
    }

    /** The id of the latest restore, ended or not. Empty if there has been none. */
    public String lastRestore() {
        return lastRestore.getRestoration().getId();
    }

    public SpaceRecord requireSpace(String name) throws Refusal {
        SpaceRecord space = space(name);
        if (space == null) {
            throw new Refusal(
                    Reason.REASON_SPACE_UNKNOWN,
                    "no space is named " + Failures.quote(name) + "; check the name, or create it");
        }
        return space;
    }

    public Task requireTask(String name) throws Refusal {
        Task task = task(name);
        if (task == null) {
            throw new Refusal(
                    Reason.REASON_TASK_UNKNOWN,
                    "no task is named " + Failures.quote(name) + "; check the name, or admit it");
        }
        return task;
    }

    /** Every segment of every space, in order. */
    public Stream<SegmentId> segments() {
        return spaces.values().stream()
                .flatMap(space -> IntStream.range(0, space.getSegmentsCount())
                        .mapToObj(index -> new SegmentId(space.getId(), index)));
    }

    public SegmentRecord segment(SegmentId id) {
        return space(id.space()).getSegments(id.index());
    }

    /** How many segments a node is a replica of. */
    public int segmentsOn(String node) {
        return (int) spaces.values().stream()
                .flatMap(space -> space.getSegmentsList().stream())
                .filter(segment -> segment.getReplicasList().contains(node))
                .count();
    }

    public Assignment assignment() {
        return Assignment.newBuilder()
                .setCluster(cluster)
                .setFeatureLevel(featureLevel)
                .setHistory(history())
                .addAllSpaces(spaces.values())
                .addAllMembers(members.values())
                .build();
    }

    /**
     * Applies a decision, and returns whether participants and gateways need a new assignment.
     *
     * @param previousStamp the stamp of the batch before the decision's
     */
    public boolean apply(long position, long previousStamp, Decision decision) {
        switch (decision.getKindCase()) {
            case CLUSTER -> {
                cluster = decision.getCluster();
                lineage.named(cluster, decision.getStamp());
            }
            case LEADERSHIP -> lineage.add(decision.getLeadership(), previousStamp, decision.getStamp());
            case FEATURE_LEVEL -> featureLevel = decision.getFeatureLevel();
            case MEMBER -> members.put(decision.getMember().getId(), decision.getMember());
            case SPACE ->
                put(decision.getSpace().toBuilder().setCreatedPosition(position).setHorizon(decision.getStamp()));
            case SETTINGS ->
                put(Objects.requireNonNull(space(decision.getSettings().getName())).toBuilder()
                        .setSettings(decision.getSettings()));
            case MEMBER_REMOVAL -> members.remove(decision.getMemberRemoval());
            case TASK -> tasks.put(decision.getTask().getName(), decision.getTask());
            case TASK_REMOVAL -> tasks.remove(decision.getTaskRemoval());
            case RESTORE -> {
                lastRestore = decision.getRestore();
                if (!lastRestore.getUnderWay()) {
                    lineage.restoreEnded(lastRestore, decision.getStamp());
                }
            }
            case PLACEMENT -> change(decision.getPlacement().getSegment(), old -> with(old, decision.getPlacement()));
            case DISPLACEMENT -> {
                Displacement removal = decision.getDisplacement();
                change(removal.getSegment(), old -> without(old, removal.getNode()));
            }
            case EPOCH -> {
                Epoch epoch = decision.getEpoch();
                change(epoch.getSegment(), old -> old.setEpoch(epoch.getEpoch()));
            }
            case HORIZON -> {
                Horizon horizon = decision.getHorizon();
                put(space(horizon.getSpace()).toBuilder()
                        .setHorizon(horizon.getTime())
                        .setTrimTime(horizon.getTrimTime()));
            }
            default -> throw new IllegalStateException("the log holds a decision of an unknown kind");
        }
        return switch (decision.getKindCase()) {
            case TASK, TASK_REMOVAL, EPOCH, HORIZON -> false;
            case RESTORE -> !lastRestore.getUnderWay();
            default -> true;
        };
    }

    public void countImported(int records) {
        Restoration before = restoration().orElseThrow();
        lastRestore = lastRestore.toBuilder()
                .setRestoration(before.toBuilder().setRecords(before.getRecords() + records))
                .build();
    }

    public CoordinatorSnapshot.Builder save() {
        return CoordinatorSnapshot.newBuilder()
                .setFormat(featureLevel)
                .setCluster(cluster)
                .setRestore(lastRestore)
                .setHistory(history())
                .addAllMembers(members.values())
                .addAllSpaces(spaces.values())
                .addAllTasks(tasks.values());
    }

    public void restore(CoordinatorSnapshot snapshot) {
        cluster = snapshot.getCluster();
        featureLevel = FeatureLevel.of(snapshot.getFormat());
        lastRestore = snapshot.getRestore();
        lineage.load(snapshot.getHistory(), cluster, lastRestore);
        snapshot.getMembersList().forEach(member -> members.put(member.getId(), member));
        snapshot.getSpacesList().forEach(space -> put(space.toBuilder()));
        snapshot.getTasksList().forEach(task -> tasks.put(task.getName(), task));
    }

    /** Placing the replica that was about to leave cancels its move. */
    private static SegmentRecord.Builder with(SegmentRecord.Builder segment, Placement placement) {
        if (segment.getLeaving().equals(placement.getNode())) {
            return segment.clearLeaving();
        }
        segment.addReplicas(placement.getNode());
        return placement.getReplaces().isEmpty() ? segment : segment.setLeaving(placement.getReplaces());
    }

    private static SegmentRecord.Builder without(SegmentRecord.Builder segment, String node) {
        List<String> others = new ArrayList<>(segment.getReplicasList());
        others.removeIf(node::equals);
        return segment.clearReplicas()
                .addAllReplicas(others)
                .setLeaving(segment.getLeaving().equals(node) ? "" : segment.getLeaving());
    }

    private void change(SegmentRef ref, UnaryOperator<SegmentRecord.Builder> change) {
        SpaceRecord space = space(ref.getSpace());
        put(space.toBuilder().setSegments(ref.getIndex(), change.apply(space.getSegments(ref.getIndex()).toBuilder())));
    }

    /** A stored space that has no timing class is soft. */
    private void put(SpaceRecord.Builder changed) {
        if (changed.getSettings().getTiming() == Timing.TIMING_UNSPECIFIED) {
            changed.getSettingsBuilder().setTiming(Timing.TIMING_SOFT);
        }
        SpaceRecord space = changed.build();
        spaces.put(space.getId(), space);
        spaceIds.put(space.getSettings().getName(), space.getId());
    }
}
