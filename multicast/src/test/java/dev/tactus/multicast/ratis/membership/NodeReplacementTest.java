package dev.tactus.multicast.ratis.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.ratis.storage.IdHolders;
import java.util.List;
import java.util.Map;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.junit.jupiter.api.Test;

class NodeReplacementTest {
    private static final RaftStanding N1 = founder(1);
    private static final RaftStanding N2 = founder(2);
    private static final RaftStanding N3 = founder(3);

    private static RaftStanding founder(int node) {
        return RaftStanding.newBuilder()
                .setNode("n" + node)
                .setState(State.STATE_MEMBER)
                .setNonce(node)
                .addAllFounders(List.of(1L, 2L, 3L))
                .putAllCoordinators(Map.of("n1", "a:1", "n2", "b:1", "n3", "c:1"))
                .build();
    }

    private static RaftStanding empty(long nonce) {
        return N3.toBuilder()
                .setState(State.STATE_NEW)
                .setNonce(nonce)
                .clearFounders()
                .putCoordinators("n3", "new:" + nonce)
                .build();
    }

    private static RaftStanding claimant(long nonce, RaftStanding peer) {
        return NodeReplacement.claim(empty(nonce), List.of(report(peer)));
    }

    private static RaftReport report(RaftStanding standing) {
        return RaftReport.newBuilder().setStanding(standing).setTerm(4).build();
    }

    private static boolean reaches(RaftStanding from, RaftStanding to) {
        RaftRpcRequestProto header = RaftRpcRequestProto.newBuilder()
                .setRequestorId(ByteString.copyFromUtf8(from.getNode()))
                .setReplyId(ByteString.copyFromUtf8(to.getNode()))
                .build();
        return new RequestFencing(() -> to).accepts(new RequestFencing(() -> from).mark(header));
    }

    @Test
    void aPeerThatHasHeardAClaimNeitherHearsNorReachesThePredecessor() {
        RaftStanding next = claimant(7, N1);
        RaftStanding told = NodeReplacement.merge(N1, next);

        assertThat(List.of(reaches(N3, N1), reaches(N1, N3), reaches(next, told), reaches(told, next)))
                .containsOnly(true);
        assertThat(List.of(reaches(N3, told), reaches(told, N3))).containsOnly(false);
        assertThat(told.getCoordinatorsMap()).containsEntry("n3", "new:7");
        assertThat(NodeReplacement.confirms(next, report(told))).isTrue();
        assertThat(NodeReplacement.confirms(next, report(N2))).isFalse();
    }

    @Test
    void ofTwoClaimantsEveryPeerEndsWithTheSameWhicheverItHearsFirst() {
        RaftStanding loser = claimant(7, N1);
        RaftStanding winner = claimant(8, N1);

        for (RaftStanding peer : List.of(
                NodeReplacement.merge(NodeReplacement.merge(N1, loser), winner),
                NodeReplacement.merge(NodeReplacement.merge(N2, winner), loser))) {
            assertThat(NodeReplacement.confirms(winner, report(peer))).isTrue();
            assertThat(NodeReplacement.confirms(loser, report(peer))).isFalse();
            assertThat(IdHolders.replaced(NodeReplacement.merge(loser, peer))).isPresent();
        }
    }

    @Test
    void aLaterClaimWinsAndADirectoryThatWasReplacedNeverClaimsAgain() {
        RaftStanding second = claimant(9, N1);
        RaftStanding told = NodeReplacement.merge(N1, second);
        RaftStanding third = claimant(5, told);
        told = NodeReplacement.merge(told, third);

        assertThat(NodeReplacement.confirms(third, report(told))).isTrue();
        for (RaftStanding former : List.of(N3, second)) {
            assertThat(NodeReplacement.mustClaim(NodeReplacement.merge(former, told)))
                    .isFalse();
            assertThat(IdHolders.replaced(NodeReplacement.merge(former, told))).isPresent();
        }
    }

    @Test
    void aPredecessorsReportDoesNotCountForANodeThatCatchesUp() {
        RaftStanding next = claimant(7, N1);
        RaftStanding told = NodeReplacement.merge(N1, next);

        assertThat(NodeReplacement.confirms(told, report(next))).isTrue();
        assertThat(NodeReplacement.confirms(told, report(N3))).isFalse();
    }

    @Test
    void aClaimFromAnotherClusterIsIgnored() {
        RaftStanding foreign = N1.toBuilder().clearFounders().addFounders(99).build();

        assertThat(NodeReplacement.merge(N1, claimant(7, foreign))).isEqualTo(N1);
    }

    @Test
    void onlyItsOwnAddressMayBeNewToTheMembers() {
        List<RaftReport> members = List.of(report(N1), report(N2));

        assertThat(JoinDecision.of(empty(7), members)).isInstanceOf(JoinDecision.CatchUp.class);
        assertThat(JoinDecision.of(
                        empty(7).toBuilder().putCoordinators("n2", "x:1").build(), members))
                .isInstanceOf(JoinDecision.Wait.class);
    }
}
