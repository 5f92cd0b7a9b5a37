package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.FaultyProxy.Fault;
import dev.tactus.multicast.ratis.transport.ReplicationSupervisor;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** One batch is in flight at a time, as in a running cluster, so no later entry makes up for a lost reply. */
@Tag("long")
class ConnectionFaultTest extends RatisTestBase {
    private static final int PAYLOAD_BYTES = 1000;

    private String leader;
    private List<String> followers;

    @BeforeEach
    void formBehindRelays() {
        create(LogDriver.THREE);
        LogDriver.THREE.forEach(cluster::relay);
        nodes.start(LogDriver.THREE);
        nodes.expectEverywhere(nodes.commit(1, 10));
        cluster.awaitMembers();
        leader = nodes.leader();
        followers = nodes.others(leader);
    }

    private void commitThrough(Fault fault, List<String> struck) {
        struck.forEach(node -> cluster.relay(node).onPayload(fault, 1));
        nodes.expectEverywhere(nodes.commit(1, PAYLOAD_BYTES));
        assertThat(struck).allMatch(node -> cluster.relay(node).struck());
    }

    @Test
    void aBatchCommitsThoughEveryReplyToItIsLost() {
        Logger logger = (Logger) LoggerFactory.getLogger(ReplicationSupervisor.class);
        ListAppender<ILoggingEvent> lines = new ListAppender<>();
        lines.list = new CopyOnWriteArrayList<>();
        lines.start();
        logger.addAppender(lines);
        try {
            commitThrough(Fault.RESET, followers);
        } finally {
            logger.detachAppender(lines);
        }
        assertThat(lines.list)
                .filteredOn(line -> line.getLevel().equals(Level.WARN))
                .extracting(ILoggingEvent::getFormattedMessage)
                .anyMatch(line -> line.matches("Commits have stalled: .*; sending it again"));
        commitThrough(Fault.DROP_REPLIES, nodes.others(nodes.leader()));
    }

    @Test
    void aBatchCommitsThoughTheConnectionToTheOnlyFollowerGoesSilent() {
        nodes.stop(followers.get(0));
        commitThrough(Fault.SILENCE, followers.subList(1, 2));
    }

    @Test
    void commitsResumeWhenEveryConnectionGoesSilentWithANodeDown() {
        nodes.stop(followers.get(0));
        for (int round = 0; round < 3; round++) {
            LogDriver.THREE.forEach(node -> cluster.relay(node).silenceAll());
            nodes.expectEverywhere(nodes.commit(1, 10));
        }
    }

    @Test
    void anElectionSucceedsOverConnectionsThatWentSilentWhileIdle() {
        followers.forEach(node -> cluster.relay(node).silenceAll());
        nodes.stop(leader);
        nodes.expectEverywhere(nodes.commit(1, 10));
    }

    @Test
    void aLeaderWhoseEntriesReachNobodyStepsDownThoughItsHeartbeatsAreAnswered() {
        long term = nodes.heard(leader).leads();
        followers.forEach(node -> cluster.relay(node).onPayload(Fault.SILENCE, Integer.MAX_VALUE));
        nodes.propose(leader, 1, PAYLOAD_BYTES);
        assertThat(nodes.leaderAbove(term)).isNotEqualTo(leader);
        nodes.expectEverywhere(nodes.commit(1, 10));
    }

    @Test
    void aFollowerOnASlowLinkKeepsItsConnectionThroughTheLargestBatch() {
        nodes.stop(followers.get(0));
        FaultyProxy relay = cluster.relay(followers.get(1));
        relay.throttle(2 << 20);
        nodes.expectEverywhere(nodes.commit(1, OrderedLog.MAX_BATCH_BYTES - 100));
        assertThat(relay.payloadConnections()).isOne();
    }

    @Test
    void aSnapshotIsSentAgainAfterItsConnectionIsResetOrGoesSilent() {
        String lagging = followers.get(0);
        for (Fault fault : List.of(Fault.RESET, Fault.SILENCE)) {
            nodes.stop(lagging);
            // The snapshot has more chunks than Ratis sends without a reply.
            List<OrderedLog.Entry> log = nodes.commit(12, 900_000);
            long position = log.get(log.size() - 1).position();
            nodes.expectEverywhere(log);
            for (String node : nodes.others(lagging)) {
                nodes.compact(node, position);
                cluster.await("the purge", () -> cluster.files(node, "log_").size() <= 2);
            }
            cluster.relay(lagging).onPayload(fault, 1);
            nodes.start(lagging);
            nodes.expectEverywhere(nodes.commit(1, 10));
            assertThat(cluster.relay(lagging).struck()).isTrue();
            assertThat(nodes.heard(lagging).restored()).isEqualTo(position);
        }
    }
}
