package dev.tactus.multicast;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What every {@link OrderedLog} does. Each {@link RecordingListener} also checks the order of all that it hears. */
public abstract class OrderedLogContract {
    /** A log may purge in steps of up to half this size. */
    private static final int PAST_A_PURGE_BYTES = 3 << 20;

    private LogCluster cluster;
    private LogDriver nodes;

    protected abstract LogCluster newCluster(List<String> ids);

    private void start(List<String> ids) {
        cluster = newCluster(ids);
        nodes = new LogDriver(cluster);
        nodes.start(ids);
    }

    @AfterEach
    void closeCluster() {
        cluster.close();
    }

    @Test
    void committedBatchesKeepTheirPositionsThroughAChangeOfLeaderAndARestartOfAll() {
        start(LogDriver.THREE);
        List<OrderedLog.Entry> first = nodes.commit(200, 10);
        nodes.expectEverywhere(first);

        String leader = nodes.leader();
        nodes.propose(leader, 200, 10);
        nodes.stop(leader);
        List<OrderedLog.Entry> second = nodes.commit(5, 10);
        assertThat(second).startsWith(first.toArray(OrderedLog.Entry[]::new));

        nodes.stopAll();
        nodes.start(LogDriver.THREE);
        nodes.expectEverywhere(second);
    }

    @Test
    protected void aLeaderWithoutAMajorityCommitsNothingAndIsDeposed() {
        start(LogDriver.THREE);
        List<OrderedLog.Entry> log = nodes.commit(3, 10);
        String leader = nodes.leader();
        nodes.others(leader).forEach(nodes::stop);

        cluster.await("the end of the leadership", () -> {
            nodes.propose(leader, 1, 10);
            return nodes.heard(leader).leads() == 0;
        });

        assertThat(nodes.heard(leader).entries()).isEqualTo(log);
        assertThat(nodes.read(leader, 0, Integer.MAX_VALUE)).isEqualTo(new OrderedLog.Page.Entries(log));
    }

    @Test
    void aMissingBatchEndsTheLeadershipAndNoLaterBatchOfItsTermCommits() {
        start(LogDriver.ONE);
        nodes.commit(2, 10);
        long term = nodes.heard("n1").leads();

        cluster.run("n1", log -> {
            log.append(RecordingListener.batch(term, 4, 10));
            log.append(RecordingListener.batch(term, 3, 10));
        });

        nodes.leaderAbove(term);
        assertThat(nodes.commit(1, 10))
                .extracting(entry -> entry.batch().getSequence())
                .containsExactly(1L, 2L, 1L);
    }

    @Test
    void aBatchOfAnotherTermIsIgnored() {
        start(LogDriver.ONE);
        long term = nodes.heard(nodes.leader()).leads();

        cluster.run("n1", log -> {
            log.append(RecordingListener.batch(term - 1, 1, 10));
            log.append(RecordingListener.batch(term + 1, 1, 10));
        });

        assertThat(nodes.commit(1, 20))
                .extracting(OrderedLog.Entry::batch)
                .containsExactly(RecordingListener.batch(term, 1, 20));
    }

    @Test
    void readsPageThroughTheBatchesOfSeveralTerms() {
        start(LogDriver.ONE);
        nodes.commit(3, 1000);
        nodes.stop("n1");
        nodes.start("n1");
        List<OrderedLog.Entry> log = nodes.commit(3, 1000);

        assertThat(nodes.read("n1", 0, 0)).isEqualTo(new OrderedLog.Page.Entries(log.subList(0, 1)));
        assertThat(nodes.read("n1", log.get(1).position(), 1500))
                .isEqualTo(new OrderedLog.Page.Entries(log.subList(2, 4)));
        assertThat(nodes.read("n1", log.get(2).position(), 1 << 20))
                .isEqualTo(new OrderedLog.Page.Entries(log.subList(3, 6)));
    }

    @Test
    void compactionPurgesUpToItsPositionAndARestartBeginsThere() {
        start(LogDriver.ONE);
        List<OrderedLog.Entry> log = nodes.commit(6, 100);
        long position = log.get(3).position();

        nodes.compact("n1", position);
        cluster.run(
                "n1",
                ordered -> ordered.compact(log.get(1).position(), out -> {
                    throw new AssertionError("an earlier snapshot was written");
                }));

        for (int run = 0; run < 2; run++) {
            assertThat(nodes.read("n1", position - 1, 1 << 20)).isEqualTo(new OrderedLog.Page.Purged(position));
            assertThat(nodes.read("n1", position, 1 << 20)).isEqualTo(new OrderedLog.Page.Entries(log.subList(4, 6)));
            nodes.stop("n1");
            nodes.start("n1");
            nodes.expectEverywhere(log);
            assertThat(nodes.heard("n1").restored()).isEqualTo(position);
        }
    }

    @Test
    protected void aFollowerBehindThePurgeIsGivenTheSnapshot() {
        start(LogDriver.THREE);
        nodes.expectEverywhere(nodes.commit(2, 10));
        String behind = nodes.others(nodes.leader()).get(0);
        nodes.stop(behind);
        List<OrderedLog.Entry> log = nodes.commit(30, PAST_A_PURGE_BYTES / 30);
        long position = log.get(log.size() - 1).position();
        List<OrderedLog.Entry> longer = nodes.commit(2, 10);
        nodes.expectEverywhere(longer);
        for (String node : nodes.others(behind)) {
            nodes.compact(node, position);
            // Once a second compaction has begun, the first has purged.
            nodes.compact(node, longer.get(log.size()).position());
        }

        for (int run = 0; run < 2; run++) {
            nodes.start(behind);
            nodes.expectEverywhere(nodes.commit(2, 10));
            assertThat(nodes.heard(behind).restored()).isGreaterThanOrEqualTo(position);
            nodes.stop(behind);
        }
    }

    @Test
    protected void aWipedFollowerIsRefilledByALeaderThatHasNothingNewToSend() {
        start(LogDriver.THREE);
        List<OrderedLog.Entry> log = nodes.commit(20, 10);
        nodes.expectEverywhere(log);
        String wiped = nodes.others(nodes.leader()).get(0);

        nodes.stop(wiped);
        cluster.wipe(wiped);
        nodes.start(wiped);

        nodes.expectEverywhere(log);
    }

    @Test
    protected void aWipedNodeElectsNoLeaderThatLacksWhatItAcknowledged() {
        start(LogDriver.THREE);
        nodes.expectEverywhere(nodes.commit(1, 10));
        String behind = nodes.others(nodes.leader()).get(0);
        nodes.stop(behind);
        List<OrderedLog.Entry> log = nodes.commit(5, 10);
        String holder = nodes.leader();
        String wiped = nodes.others(holder).get(0);
        nodes.stopAll();
        cluster.wipe(wiped);

        nodes.start(List.of(behind, wiped));
        cluster.outlastElection();
        assertThat(nodes.heard(behind).lastElected()).isZero();
        assertThat(nodes.heard(wiped).lastElected()).isZero();

        nodes.start(holder);
        nodes.expectEverywhere(log);
    }
}
