package dev.tactus.participant.replica;

import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Holdings;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Skip;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.multicast.link.Peer;
import dev.tactus.multicast.link.ProtocolViolation;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.VersionStore;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Position;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Which segments this participant should hold, and which of them it holds whole.
 *
 * <p>A segment is whole if the store has every version of it up to the applied position. One that is
 * assigned before its creation has been delivered is whole from the start; any other must be copied.
 */
public final class LocalSegments {
    private final String self;
    private final AsyncRowStore store;
    private final VersionStore versionStore;
    private final Map<Integer, SpaceRecord> spaces = new HashMap<>();
    private final SortedSet<SegmentId> whole = new TreeSet<>();
    private final SortedSet<SegmentId> partial = new TreeSet<>();

    /** Whole segments that are assigned elsewhere, and have yet to be dropped. */
    private final SortedSet<SegmentId> displaced = new TreeSet<>();

    /** Partial segments that were whole until the store skipped a purged part of the log. */
    private final SortedSet<SegmentId> invalidated = new TreeSet<>();

    private final List<SegmentId> unflushed = new ArrayList<>();
    private final Map<Integer, Long> horizons = new HashMap<>();
    private List<Member> members = List.of();
    private ClusterHistory history = ClusterHistory.getDefaultInstance();
    private long dropCount;
    private String cluster;
    private long term;

    public LocalSegments(String self, AsyncRowStore store, VersionStore versionStore) {
        this.self = self;
        this.store = store;
        this.versionStore = versionStore;
        StoreHeader header = store.openingHeader();
        this.cluster = header.getCluster();
        this.term = header.getTerm();
        header.getSegmentsList().forEach(ref -> whole.add(SegmentId.of(ref)));
    }

    /**
     * Takes a leader's assignment, or returns false if the store has followed a later leader. An earlier leader may not
     * know of a segment that counts as whole here, and would filter out its writes.
     *
     * @param dropped told of each partial segment that has moved away; whole ones wait for {@link #dropDisplaced}
     */
    public boolean assign(long leaderTerm, Assignment assignment, Consumer<SegmentId> dropped) {
        if (!cluster.isEmpty() && !cluster.equals(assignment.getCluster())) {
            throw new FatalException("this node's data belongs to cluster " + cluster + ", but its peers are cluster "
                    + assignment.getCluster() + "; correct --peers, or give it an empty data directory");
        }
        if (leaderTerm < term) {
            return false;
        }
        cluster = assignment.getCluster();
        term = leaderTerm;
        members = assignment.getMembersList();
        history = assignment.getHistory();
        for (SpaceRecord space : assignment.getSpacesList()) {
            spaces.put(space.getId(), space);
            raiseHorizon(space.getId(), space.getHorizon());
            for (int index = 0; index < space.getSegmentsCount(); index++) {
                SegmentId segment = new SegmentId(space.getId(), index);
                if (space.getSegments(index).getReplicasList().contains(self)) {
                    displaced.remove(segment);
                    take(segment, space);
                } else if (whole.contains(segment)) {
                    displaced.add(segment);
                } else if (partial.remove(segment)) {
                    drop(segment, dropped);
                }
            }
        }
        save();
        return true;
    }

    /**
     * Drops the whole segments that have moved away. Call it before any delivery that omits them, but only once the
     * leader has accepted the store: a leader whose log has diverged could have a segment's last copy dropped.
     */
    public void dropDisplaced(Consumer<SegmentId> dropped) {
        if (!displaced.isEmpty()) {
            whole.removeAll(displaced);
            displaced.forEach(segment -> drop(segment, dropped));
            displaced.clear();
            save();
        }
    }

    /** Whether the leader's list of leaderships excludes the store's last batch. This works even after a purge. */
    public boolean hasDiverged() {
        Position last = store.lastBatch().toBuilder().setCluster(cluster).build();
        return Positions.match(last, history, Long.MAX_VALUE) == Positions.Match.LOST;
    }

    /** The highest term that the store has followed. */
    public long term() {
        return term;
    }

    /**
     * A segment whose rows a skip would drop, though no other replica could supply it now.
     *
     * @throws FatalException if the skip would lose a segment that has no other replica at all
     */
    public Optional<SegmentId> lastCopy(Skip skip) {
        Set<SegmentId> unsupplied =
                skip.getUnsuppliedList().stream().map(SegmentId::of).collect(Collectors.toSet());
        boolean alone = members.stream().filter(Member::getParticipant).count() == 1;
        SegmentId last = null;
        for (SegmentId segment : whole) {
            long created = space(segment.space()).getCreatedPosition();
            boolean hasRows = created <= store.applied();
            // An empty store has nothing to lose, and its node can still be of use unless it had all the data.
            if (otherReplicas(segment).isEmpty() && (hasRows || (alone && created <= skip.getPosition()))) {
                throw new FatalException("the version store is damaged (it ends at position " + store.applied()
                        + ", and the log is purged up to " + skip.getPosition() + "), and holds the only replica of "
                        + name(segment) + "; restore the data directory from a backup, or see docs/replicas.md");
            }
            last = last == null && hasRows && unsupplied.contains(segment) ? segment : last;
        }
        return Optional.ofNullable(last);
    }

    /** How many segments the store has yet to get back after a skip, or to get at all if it has none. */
    public int rebuilding() {
        return whole.isEmpty() ? partial.size() : invalidated.size();
    }

    public String name(SegmentId segment) {
        return "segment " + segment.index() + " of space "
                + space(segment.space()).getSettings().getName();
    }

    /** Skips a purged part of the log. Every segment that existed during it must be copied again. */
    public void skipTo(long position) {
        dropCount++;
        for (SegmentId segment : List.copyOf(whole)) {
            if (space(segment.space()).getCreatedPosition() <= position) {
                whole.remove(segment);
                partial.add(segment);
                invalidated.add(segment);
            }
        }
        partial.forEach(versionStore::drop);
        save();
        store.advance(position, Position.getDefaultInstance());
    }

    public boolean isWhole(SegmentId segment) {
        return whole.contains(segment);
    }

    /** Whether the store itself has every version of a segment that a read at this time could need. */
    boolean canRead(SegmentId segment, long time) {
        return whole.contains(segment) && !unflushed.contains(segment) && time >= horizon(segment.space());
    }

    /** Garbage collection has removed, for its age, no version that a read at or above this time needs. */
    public long horizon(int space) {
        return horizons.getOrDefault(space, Long.MAX_VALUE);
    }

    void raiseHorizon(int space, long time) {
        horizons.merge(space, time, Math::max);
    }

    /** Changes whenever rows of whole segments are dropped. */
    public long dropCount() {
        return dropCount;
    }

    public @Nullable SpaceRecord find(int space) {
        return spaces.get(space);
    }

    public Holdings.Builder holdings() {
        Holdings.Builder holdings = Holdings.newBuilder();
        whole.stream()
                .filter(segment -> !unflushed.contains(segment) && !displaced.contains(segment))
                .forEach(segment -> holdings.addSegments(segment.ref()));
        return holdings;
    }

    SortedSet<SegmentId> whole(int space) {
        return Collections.unmodifiableSortedSet(whole.subSet(new SegmentId(space, 0), new SegmentId(space + 1, 0)));
    }

    SortedSet<SegmentId> partial() {
        return Collections.unmodifiableSortedSet(partial);
    }

    /** As of the last assignment, which is never behind the deliveries. */
    public ClusterHistory history() {
        return history;
    }

    public String cluster() {
        return cluster;
    }

    List<Peer> otherReplicas(SegmentId segment) {
        List<String> replicas =
                space(segment.space()).getSegments(segment.index()).getReplicasList();
        return members.stream()
                .filter(member -> !member.getId().equals(self) && replicas.contains(member.getId()))
                .map(Peer::of)
                .toList();
    }

    /** The leader may purge its log because of a finished copy, so the copy is reported only once it is durable. */
    void complete(SegmentId segment, Runnable durable) {
        partial.remove(segment);
        invalidated.remove(segment);
        whole.add(segment);
        versionStore.evict(segment);
        save();
        unflushed.add(segment);
        store.flush(() -> {
            unflushed.remove(segment);
            durable.run();
        });
    }

    public SpaceRecord space(int id) {
        SpaceRecord space = spaces.get(id);
        if (space == null) {
            throw new ProtocolViolation("it named space " + id + ", which it never assigned");
        }
        return space;
    }

    private void take(SegmentId segment, SpaceRecord space) {
        if (whole.contains(segment) || partial.contains(segment)) {
            return;
        }
        if (space.getCreatedPosition() > store.applied()) {
            whole.add(segment);
        } else {
            // A copy that a restart cut short may have left versions that have since been deleted.
            versionStore.drop(segment);
            partial.add(segment);
        }
    }

    private void drop(SegmentId segment, Consumer<SegmentId> dropped) {
        dropCount++;
        invalidated.remove(segment);
        versionStore.drop(segment);
        dropped.accept(segment);
    }

    private void save() {
        store.setHeader(StoreHeader.newBuilder()
                .setCluster(cluster)
                .setTerm(term)
                .addAllSegments(whole.stream().map(SegmentId::ref).toList()));
    }
}
