package dev.tactus.node.recovery;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Checkpoint;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Displacement;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Placement;
import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.storage.OfflineLog;
import dev.tactus.participant.store.OfflineStore;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Retention;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** Works out the new cluster that one surviving node's log and store can form, and what data that cluster loses. */
final class RecoveryPlan {
    private static final int REPLICAS = 3;
    private static final Duration RETENTION = Duration.ofMinutes(5);

    private final String self;
    private final OfflineLog log;
    private final ReplicatedState state;
    private final OfflineStore.Summary store;

    /** Spaces that are in the store but not in the log. */
    private final List<SpaceRecord> unknownSpaces = new ArrayList<>();

    private final SortedSet<SegmentId> lost = new TreeSet<>();
    /** Segments that the store lacks, but whose space was created after the last purge, so the log has every write. */
    private final Set<SegmentId> logged = new TreeSet<>();

    private final List<OfflineStore.LoggedVersion> loggedVersions = new ArrayList<>();
    private final long storeStamp;
    private long logStampAtStore;
    private final long latestTime;
    private final boolean rebuild;

    /** @param state the replicated state after the whole log */
    RecoveryPlan(String self, OfflineLog log, ReplicatedState state, OfflineStore rows) throws IOException {
        this.self = self;
        this.log = log;
        this.state = state;
        this.store = rows.summary();
        latestTime = Math.max(state.log().stamps().stamp(), storeAhead() ? rows.latestTime(store.whole()) : 0);
        for (SpaceRecord space : state.catalog().spaces()) {
            // The log has every write to a space that is younger than the store.
            if (space.getCreatedPosition() <= store.position() || space.getCreatedPosition() <= log.purged()) {
                lost.addAll(segments(space));
            }
        }
        int lastSpace =
                storeAhead() && !store.whole().isEmpty() ? store.whole().last().space() : 0;
        for (int id = state.catalog().spaces().size() + 1; id <= lastSpace; id++) {
            SpaceRecord space = unknownSpace(
                    id, rows.segmentCount(store.whole().subSet(new SegmentId(id, 0), new SegmentId(id + 1, 0))));
            unknownSpaces.add(space);
            lost.addAll(segments(space));
        }
        lost.removeAll(store.whole());
        rebuild = !lost.isEmpty() && log.purged() == 0 && !storeAhead();
        if (rebuild) {
            lost.clear();
        } else if (!storeAhead()) {
            lost.stream()
                    .filter(segment -> space(segment.space()).getCreatedPosition() > log.purged())
                    .forEach(logged::add);
            lost.removeAll(logged);
        }
        storeStamp = rows.stamp();
        OfflineReplay.batches(log, this::read);
    }

    private void read(OrderedLog.Entry entry) {
        if (entry.position() == store.position()) {
            logStampAtStore = entry.batch().getStamp();
        }
        if (entry.position() > store.position() || logged.isEmpty()) {
            return;
        }
        for (Decision decision : entry.batch().getDecisionsList()) {
            Commit commit = decision.getCommit();
            for (Write write : commit.getWritesList()) {
                SegmentId segment = SegmentId.of(space(commit.getSpace()), ByteKey.of(write.getKey()));
                if (logged.contains(segment)) {
                    long point = commit.getPoint() == 0 ? decision.getStamp() : commit.getPoint();
                    loggedVersions.add(new OfflineStore.LoggedVersion(segment, point, write));
                }
            }
        }
    }

    private boolean storeAhead() {
        return store.position() > log.end();
    }

    /** Whether the store lacks segments and the log was never purged, so the store is rebuilt from the log. */
    boolean rebuildsStore() {
        return rebuild;
    }

    boolean hasNoSpaces() {
        return state.catalog().spaces().isEmpty() && unknownSpaces.isEmpty();
    }

    /** False if either does not know its cluster. */
    boolean clustersDiffer() {
        String cluster = state.catalog().cluster();
        return !cluster.isEmpty() && !store.cluster().isEmpty() && !cluster.equals(store.cluster());
    }

    /**
     * Whether the last batch that the store applied is not the log's batch at that position.
     *
     * @param refused whether a leader has found the store diverged, which decides if the stamps cannot be compared
     */
    boolean historiesDiffer(boolean refused) {
        boolean comparable = storeStamp != 0 && store.position() > log.purged();
        return !storeAhead() && !rebuild && (comparable ? storeStamp != logStampAtStore : refused);
    }

    /** The segments that the store may hold only in part, and must clear. */
    SortedSet<SegmentId> incompleteSegments() {
        SortedSet<SegmentId> incomplete = new TreeSet<>(lost);
        incomplete.addAll(logged);
        return incomplete;
    }

    /** The log's writes to the incomplete segments, up to the store's position. */
    List<OfflineStore.LoggedVersion> loggedVersions() {
        return loggedVersions;
    }

    /** What the operator must know before deciding, a sentence or two each. */
    List<String> losses() {
        List<String> lines = new ArrayList<>();
        lines.add("It has the cluster's history up to position " + Math.max(log.end(), store.position()) + ", at "
                + Instant.EPOCH.plusNanos(latestTime) + ". Commits that were acknowledged after that, or that had"
                + " not reached this node, will be lost. Its last few may never have been acknowledged.");
        log.damage()
                .ifPresent(cause -> lines.add("Its log is damaged, and is read only as far as it is whole: " + cause));
        if (storeAhead()) {
            lines.add("Its store is ahead of its log, which ends at position " + log.end() + ". The keys are kept."
                    + " Request ids, tasks and settings from after the log's end, and reads at past times, are lost.");
        } else if (store.position() < log.purged() && !rebuild) {
            lines.add("Its store ends at position " + store.position() + ", and its log begins after " + log.purged()
                    + ". The commits between will be lost while later ones are kept, so keys may not agree with one"
                    + " another.");
        }
        if (rebuild) {
            lines.add("Its store lacks some segments, so it is set aside and every segment is rebuilt from the log.");
        }
        for (SpaceRecord space : unknownSpaces) {
            lines.add("The name and the settings of space number " + space.getId() + " are lost. It becomes the"
                    + " optimistic space " + quote(space.getSettings().getName()) + ".");
        }
        Map<Integer, String> lostBySpace = new TreeMap<>();
        lost.forEach(
                segment -> lostBySpace.merge(segment.space(), String.valueOf(segment.index()), (a, b) -> a + ", " + b));
        lostBySpace.forEach((id, indexes) -> lines.add("It has no replica of these segments of space "
                + quote(space(id).getSettings().getName()) + ", which has "
                + space(id).getSegmentsCount() + ": " + indexes + ". Their keys will be lost."));
        List<String> others = otherMembers();
        if (!others.isEmpty()) {
            lines.add("These nodes will be removed, and their data directories can never rejoin: "
                    + String.join(", ", others) + ".");
        }
        return lines;
    }

    /** The store's metadata for the new log. Lost segments count as complete and empty. */
    OfflineStore.Summary recoveredStore(String cluster) {
        SortedSet<SegmentId> whole = new TreeSet<>();
        state.catalog().spaces().forEach(space -> whole.addAll(segments(space)));
        unknownSpaces.forEach(space -> whole.addAll(segments(space)));
        return new OfflineStore.Summary(
                cluster, store.term(), rebuild ? 0 : Math.max(store.position(), log.purged()), whole);
    }

    /** Advances the log to the store's position, and appends a batch that makes this node the only member. */
    void extendLog(String cluster) {
        Batch.Builder batch = Batch.newBuilder()
                .setFormat(state.catalog().featureLevel())
                .setTerm(Math.max(1, Math.max(log.term(), store.term())) + 1)
                .setSequence(1)
                .setStamp(latestTime)
                .setSafeTime(latestTime)
                .setUptimeNanos(state.log().stamps().uptimeNanos());
        List<Decision.Builder> decisions = decisions(cluster);
        if (storeAhead()) {
            long position = store.position();
            // These go into the snapshot. Otherwise a new replica would treat its empty store as a complete copy of
            // them.
            for (SpaceRecord space : unknownSpaces) {
                state.apply(
                        position,
                        with(batch, Decision.newBuilder().setSpace(space).setStamp(latestTime)));
            }
            // A checkpoint followed by a purge makes the log take a snapshot at the store's position.
            state.apply(position, with(batch, Decision.newBuilder().setCheckpoint(Checkpoint.getDefaultInstance())));
            state.apply(position, with(batch, Decision.newBuilder().setPurge(position)));
        }
        long stamp = latestTime;
        for (Decision.Builder decision : decisions) {
            batch.addDecisions(decision.setStamp(++stamp));
        }
        log.append(batch.setStamp(stamp).build());
    }

    private static Batch with(Batch.Builder batch, Decision.Builder decision) {
        return batch.clone().addDecisions(decision).build();
    }

    private List<Decision.Builder> decisions(String cluster) {
        List<Decision.Builder> decisions = new ArrayList<>();
        decisions.add(Decision.newBuilder().setCluster(cluster));
        Member own = state.catalog().member(self);
        if (own != null && own.getDraining()) {
            decisions.add(Decision.newBuilder().setMember(own.toBuilder().setDraining(false)));
        }
        for (SpaceRecord space : state.catalog().spaces()) {
            segments(space).forEach(segment -> moveToSurvivor(segment, space.getSegments(segment.index()), decisions));
            if (storeAhead()) {
                // The store may have deleted old versions up to a horizon that the log has lost.
                decisions.add(Decision.newBuilder()
                        .setHorizon(Horizon.newBuilder().setSpace(space.getId()).setTime(latestTime)));
            }
        }

        otherMembers().forEach(id -> decisions.add(Decision.newBuilder().setMemberRemoval(id)));
        return decisions;
    }

    private void moveToSurvivor(SegmentId segment, SegmentRecord record, List<Decision.Builder> decisions) {
        if (!record.getReplicasList().contains(self) || record.getLeaving().equals(self)) {
            decisions.add(Decision.newBuilder()
                    .setPlacement(
                            Placement.newBuilder().setSegment(segment.ref()).setNode(self)));
        }
        record.getReplicasList().stream()
                .filter(node -> !node.equals(self))
                .forEach(node -> decisions.add(Decision.newBuilder()
                        .setDisplacement(Displacement.newBuilder()
                                .setSegment(segment.ref())
                                .setNode(node))));
    }

    private List<String> otherMembers() {
        return state.catalog().members().stream()
                .map(Member::getId)
                .filter(id -> !id.equals(self))
                .toList();
    }

    private SpaceRecord space(int id) {
        int known = state.catalog().spaces().size();
        return id <= known ? state.catalog().space(id) : unknownSpaces.get(id - known - 1);
    }

    private SpaceRecord unknownSpace(int id, int segments) {
        // The first space of every cluster is the default one.
        String name = id == 1 ? Catalog.DEFAULT_SPACE : "recovered-" + id;
        for (int n = 2; state.catalog().space(name) != null; n++) {
            name = "recovered-" + id + "." + n;
        }
        return SpaceRecord.newBuilder()
                .setId(id)
                .setSettings(Space.newBuilder()
                        .setName(name)
                        .setAlgorithm(Algorithm.ALGORITHM_OPTIMISTIC)
                        .setTiming(Timing.TIMING_SOFT)
                        .setSegments(segments)
                        .setReplicas(REPLICAS)
                        .setRetention(Retention.newBuilder().setAge(Times.duration(RETENTION.toNanos()))))
                .addAllSegments(Collections.nCopies(
                        segments, SegmentRecord.newBuilder().addReplicas(self).build()))
                .build();
    }

    private static List<SegmentId> segments(SpaceRecord space) {
        return IntStream.range(0, space.getSegmentsCount())
                .mapToObj(index -> new SegmentId(space.getId(), index))
                .toList();
    }
}
