package dev.tactus.coordinator.control;

import dev.tactus.coordinator.placement.ReplicaPlacer;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.routing.OwnershipEpoch;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.coordinator.session.GatewaySessions;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.multicast.link.Peer;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.SegmentStatus;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Describes the cluster as its leader sees it. A caller is shown only the spaces that it may read. */
public record StatusReport(
        ReplicatedState state,
        List<Peer> coordinators,
        Sequencer sequencer,
        Fanout fanout,
        SegmentRouter router,
        GatewaySessions sessions,
        TransactionTable transactions,
        ReplicaPlacer placer) {
    public Reply.Builder build(String leader, Rights rights) {
        GetStatusResponse.Builder status = GetStatusResponse.newBuilder()
                .setLeader(leader)
                .setTerm(sequencer.term())
                .setClusterTime(Times.timestamp(sequencer.clock().reading()))
                .setPosition(state.log().position())
                .setPurgedPosition(state.log().purged())
                .setFeatureLevel(state.catalog().featureLevel())
                .setRebalancing(placer.rebalancing());
        state.catalog().restoration().ifPresent(status::setRestoration);
        Map<String, Member> members = new TreeMap<>();
        for (Peer peer : coordinators) {
            Member.Builder member = Member.newBuilder().setId(peer.id()).setAddress(peer.address());
            members.put(peer.id(), member.setCoordinator(true).build());
        }
        state.catalog().members().forEach(member -> members.put(member.getId(), member));
        members.values().forEach(member -> status.addNodes(node(member)));
        Predicate<String> readable = name -> rights.allows(RequiredRight.read(name));
        for (SpaceRecord space : state.catalog().spaces()) {
            String name = space.getSettings().getName();
            if (readable.test(name)) {
                List<String> reads = space.getSettings().getReadsList().stream()
                        .filter(readable)
                        .toList();
                status.addSpaces(space.getSettings().toBuilder().clearReads().addAllReads(reads));
                status.addCounters(
                        transactions.statistics(space.getId()).report().setSpace(name));
                for (int index = 0; index < space.getSegmentsCount(); index++) {
                    status.addSegments(segment(space, index));
                }
            }
        }
        return Reply.newBuilder().setGetStatus(status);
    }

    private NodeStatus.Builder node(Member member) {
        ParticipantFeed feed = fanout.feed(member.getId());
        NodeStatus.Builder node = NodeStatus.newBuilder();
        sessions.describe(member.getId(), node);
        if (state.catalog().member(member.getId()) != null) {
            node.setRelease(member.getRelease().isEmpty() ? FeatureLevel.FIRST_RELEASE : member.getRelease())
                    .setFeatureLevel(FeatureLevel.of(member.getFeatureLevel()));
        }
        return node.setId(member.getId())
                .setAddress(member.getAddress())
                .setCoordinator(member.getCoordinator())
                .setParticipant(member.getParticipant())
                .setDraining(member.getDraining())
                .setSegments(state.catalog().segmentsOn(member.getId()))
                .setAppliedPosition(feed == null ? 0 : feed.applied());
    }

    private SegmentStatus.Builder segment(SpaceRecord space, int index) {
        SegmentId segment = new SegmentId(space.getId(), index);
        OwnershipEpoch owner = router.owner(segment);
        return SegmentStatus.newBuilder()
                .setSpace(space.getSettings().getName())
                .setIndex(index)
                .setOwner(owner == null ? "" : owner.feed.peer().id())
                .setEpoch(space.getSegments(index).getEpoch())
                .addAllReplicas(space.getSegments(index).getReplicasList())
                .addAllReadyReplicas(router.readyReplicas(segment).stream()
                        .map(feed -> feed.peer().id())
                        .toList());
    }
}
