package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.storage.LogFileFaults;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.ratis.util.FileUtils;
import org.apache.ratis.util.function.CheckedRunnable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class RecoveryTest extends RatisTestBase {
    @Test
    @Tag("long")
    void aClusterFormsOnceItsLastNodeArrivesThoughTheOthersRestartMeanwhile() {
        create(LogDriver.THREE);
        nodes.start(List.of("n1", "n2"));
        cluster.outlastElection();
        assertThat(nodes.heard("n1").lastElected() + nodes.heard("n2").lastElected())
                .isZero();
        cluster.await("the cause", () -> cluster.whyNotVoting("n1").endsWith("a cluster: no answer from n3"));

        nodes.stop("n1");
        nodes.start(List.of("n1", "n3"));

        nodes.expectEverywhere(nodes.commit(1, 10));
        cluster.awaitMembers();
        nodes.stop("n2");
        nodes.stop("n3");
        assertThat(cluster.whyNotVoting("n1")).isEmpty();
    }

    @Test
    @Tag("long")
    void aDamagedNodeSetsItsFilesAsideRecoversAndVotesAgain() throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.THREE);
        String node = nodes.others(nodes.leader()).get(0);
        List<CheckedRunnable<IOException>> damages = List.of(
                () -> LogFileFaults.corrupt(openSegment(node)),
                () -> LogFileFaults.corrupt(cluster.files(node, "snapshot").get(0)),
                () -> FileUtils.deleteFully(cluster.group(node).resolve("current")));

        for (int i = 0; i < damages.size(); i++) {
            nodes.compact(node, log.get(0).position());
            nodes.stop(node);
            damages.get(i).run();
            nodes.start(node);
            assertThat(root.resolve(node).resolve("damaged-" + (i + 1))).isNotEmptyDirectory();
            nodes.expectEverywhere(log);
            cluster.awaitMembers();
        }

        String leader = nodes.leader();
        nodes.stop(leader.equals(node) ? nodes.others(node).get(0) : leader);
        assertThat(nodes.commit(1, 10)).containsAll(log);
    }

    @Test
    @Tag("long")
    void nodesThatAreAllTornLoseNothing() throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.THREE);
        nodes.stopAll();
        for (String node : LogDriver.THREE) {
            LogFileFaults.tear(openSegment(node));
        }

        nodes.start("n1");
        // The watermarks show that no tear was acknowledged, so a majority need not wait for the third.
        nodes.start("n2");
        nodes.expectEverywhere(log);
        nodes.start("n3");
        nodes.expectEverywhere(log);
        cluster.awaitMembers();
    }

    @Test
    @Tag("long")
    void aWipedMajorityRefusesToGoOn() throws InterruptedException {
        form(LogDriver.THREE);
        nodes.stopAll();
        cluster.wipe("n1");
        cluster.wipe("n3");

        nodes.start(LogDriver.THREE);

        for (int wiped = 0; wiped < 2; wiped++) {
            assertThat(cluster.awaitDeath()).hasMessageContaining("a majority of the coordinators (n1, n3)");
        }
    }

    @Test
    @Tag("long")
    void oneWipedNodeOfTwoElectsTheOther() {
        List<OrderedLog.Entry> log = form(List.of("n1", "n2"));
        String leader = nodes.leader();
        String wiped = nodes.others(leader).get(0);
        nodes.stop(wiped);
        cluster.await("the end of the leadership", () -> nodes.heard(leader).leads() == 0);
        cluster.wipe(wiped);

        nodes.start(wiped);

        nodes.expectEverywhere(log);
        cluster.awaitMembers();
    }

    @Test
    void aClusterOfOneCutsOffATear() throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);
        nodes.stop("n1");
        LogFileFaults.tear(openSegment("n1"));

        nodes.start("n1");

        assertThat(nodes.commit(1, 10)).containsAll(log).hasSize(log.size() + 1);
    }

    @Test
    void aClusterOfOneRefusesACorruptLogAndLeavesItAlone() throws IOException {
        form(LogDriver.ONE);
        nodes.stop("n1");
        LogFileFaults.corrupt(openSegment("n1"));
        Map<Path, String> before = disks();

        assertThatThrownBy(() -> nodes.start("n1"))
                .hasMessageContainingAll("no peer to recover it from", "log_inprogress_0 has a corrupt entry");
        assertThat(disks()).isEqualTo(before);
    }

    @Test
    void aLogThatEndsBeforeItsSnapshotIsContinuedFromTheSnapshot() throws IOException {
        form(LogDriver.ONE);
        Path segment = openSegment("n1");
        byte[] shorter = Files.readAllBytes(segment);
        List<OrderedLog.Entry> log = nodes.commit(5, 100);
        nodes.compact("n1", nodes.heard("n1").position());
        nodes.stop("n1");
        Files.write(segment, shorter);

        nodes.start("n1");

        assertThat(nodes.commit(1, 10)).containsAll(log);
    }
}
