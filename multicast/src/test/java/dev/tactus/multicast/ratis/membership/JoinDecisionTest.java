package dev.tactus.multicast.ratis.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import java.util.ArrayList;
import java.util.List;
import org.apache.ratis.server.protocol.TermIndex;
import org.junit.jupiter.api.Test;

class JoinDecisionTest {
    private static RaftStanding.Builder standing(int node, State state, int size) {
        RaftStanding.Builder standing =
                RaftStanding.newBuilder().setNode("n" + node).setState(state).setNonce(node);
        for (int i = 1; i <= size; i++) {
            standing.putCoordinators("n" + i, "n" + i + ":1");
        }
        return standing;
    }

    /** Node 1 judges the others. A node has term and index {@code 10 * node} unless it is new or lost. */
    private static JoinDecision judge(State own, State... peers) {
        List<RaftReport> reports = new ArrayList<>();
        for (int i = 0; i < peers.length; i++) {
            boolean empty = peers[i] == State.STATE_NEW || peers[i] == State.STATE_LOST;
            reports.add(report(standing(i + 2, peers[i], peers.length + 1), empty ? 0 : 10 * (i + 2)));
        }
        return JoinDecision.of(standing(1, own, peers.length + 1).build(), reports);
    }

    private static RaftReport report(RaftStanding.Builder standing, long term) {
        return RaftReport.newBuilder()
                .setStanding(standing)
                .setTerm(term)
                .setLastTerm(term)
                .setLastIndex(term == 0 ? -1 : term)
                .build();
    }

    private static JoinDecision newNodeHears(RaftReport... reports) {
        return JoinDecision.of(standing(1, State.STATE_NEW, 3).build(), List.of(reports));
    }

    @Test
    void aClusterFormsOnlyWhenEveryNodeIsEmpty() {
        assertThat(judge(State.STATE_NEW, State.STATE_NEW, State.STATE_NEW))
                .isEqualTo(new JoinDecision.Bootstrap(List.of(1L, 2L, 3L)));
        assertThat(newNodeHears(report(standing(2, State.STATE_NEW, 3), 0)))
                .isEqualTo(new JoinDecision.Wait("no answer from n3"));
    }

    @Test
    void aFounderThatMissedTheFormingNeedsOnePeerThatCountedIt() {
        List<Long> founders = List.of(1L, 2L, 3L);
        assertThat(newNodeHears(report(standing(2, State.STATE_MEMBER, 3).addAllFounders(founders), 5)))
                .isEqualTo(new JoinDecision.Bootstrap(founders));
    }

    @Test
    void aFounderThatMissedTheFormingIsNotTakenForAWipedNode() {
        assertThat(newNodeHears(
                        report(standing(2, State.STATE_MEMBER, 3).addAllFounders(List.of(99L, 2L, 3L)), 5),
                        report(standing(3, State.STATE_NEW, 3), 0)))
                .isEqualTo(new JoinDecision.CatchUp(5, TermIndex.valueOf(5, 5), false));
    }

    @Test
    void aWipedNodeAimsForTheHighestTermAndLogOfAllItsPeers() {
        assertThat(judge(State.STATE_NEW, State.STATE_MEMBER, State.STATE_MEMBER))
                .isEqualTo(new JoinDecision.CatchUp(30, TermIndex.valueOf(30, 30), false));
        assertThat(judge(State.STATE_NEW, State.STATE_MEMBER, State.STATE_MEMBER, State.STATE_TORN, State.STATE_LOST))
                .isEqualTo(new JoinDecision.CatchUp(40, TermIndex.valueOf(40, 40), true));
    }

    @Test
    void aMajorityOfEmptyOrDamagedNodesIsRefused() {
        assertThat(List.of(
                        judge(State.STATE_NEW, State.STATE_NEW, State.STATE_MEMBER),
                        judge(State.STATE_NEW, State.STATE_NEW, State.STATE_LOST),
                        judge(State.STATE_LOST, State.STATE_NEW, State.STATE_NEW),
                        judge(State.STATE_LOST, State.STATE_LOST, State.STATE_TORN)))
                .hasOnlyElementsOfType(JoinDecision.Refuse.class);
    }

    @Test
    void aPeerThatIsCatchingUpIsWaitedFor() {
        assertThat(newNodeHears(
                        report(standing(2, State.STATE_MEMBER, 3), 5),
                        report(standing(3, State.STATE_LOST, 3), 5).toBuilder()
                                .setCatchingUp(true)
                                .build()))
                .isInstanceOf(JoinDecision.Wait.class);
    }

    @Test
    void aPeerWithOtherCoordinatorsFormsNoCluster() {
        assertThat(newNodeHears(report(standing(2, State.STATE_NEW, 3), 0), report(standing(3, State.STATE_NEW, 4), 0)))
                .isInstanceOfSatisfying(
                        JoinDecision.Wait.class,
                        wait -> assertThat(wait.why()).contains("node n3 has the coordinators"));
    }
}
