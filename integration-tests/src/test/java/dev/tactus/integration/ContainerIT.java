package dev.tactus.integration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.tactus.Tactus;
import dev.tactus.faults.FaultLoad;
import dev.tactus.history.HistoryChecker;
import dev.tactus.history.HistoryReport;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.NodeStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.testcontainers.containers.Container.ExecResult;

/**
 * Faults of containers that run the image. The tests share one cluster and the load of a fault run, whose history is
 * checked after the last of them. Only Maven's profile {@code docker} runs them.
 */
@Timeout(300)
class ContainerIT {
    private static final Path HISTORY = Path.of("target", "containers.jsonl").toAbsolutePath();

    private static Optional<String> reasonToSkip = Optional.empty();
    private static ContainerCluster cluster;
    private static FaultLoad load;
    private static boolean broken;

    /** A test that fails leaves its fault in place, so the later ones are skipped. */
    @RegisterExtension
    final AfterTestExecutionCallback failureRecorder =
            test -> broken |= test.getExecutionException().isPresent();

    @BeforeAll
    static void start() throws IOException {
        reasonToSkip = ContainerCluster.reasonToSkip();
        if (reasonToSkip.isPresent()) {
            System.err.println("Skipping the tests of containers: " + reasonToSkip.get());
            return;
        }
        cluster = new ContainerCluster();
        cluster.start();
        Files.createDirectories(HISTORY.getParent());
        Files.deleteIfExists(HISTORY);
        load = new FaultLoad(
                cluster.addresses(), HISTORY, ThreadLocalRandom.current().nextLong());
        load.start();
    }

    @BeforeEach
    void skipUnlessTheClusterIsHealthy() {
        reasonToSkip.ifPresent(why -> abort(why));
        assumeFalse(broken, "an earlier test failed, and left the cluster broken");
    }

    @AfterEach
    void everyClientAndSpaceRecovers() {
        if (load != null && !broken) {
            broken = true;
            cluster.awaitReady();
            long healed = System.nanoTime();
            cluster.await(
                    "progress for every client and in every space",
                    () -> load.idleSince(healed).isEmpty());
            broken = false;
        }
    }

    @AfterAll
    static void theHistoryIsCorrect() {
        try (ContainerCluster containers = cluster;
                FaultLoad clients = load) {
            if (clients == null) {
                return;
            }
            if (!broken) {
                clients.finish();
            }
            assertThat(clients.violations()).isEmpty();
        }
        HistoryReport report = HistoryChecker.check(HISTORY);
        System.out.println(report.describe());
        assertThat(report.correct()).as("%s: %s", HISTORY, report.describe()).isTrue();
    }

    @Test
    void aNodeRunsAsNonRootWithHalfTheMemoryForItsHeapAndTheCommandOnItsPath() throws Exception {
        ContainerNode node = cluster.leader();
        assertThat(node.exec("cat", "/proc/1/status").getStdout())
                .containsPattern("Name:\\s+java")
                .containsPattern("Uid:\\s+10001\\s");
        ExecResult status = node.exec(
                "bash", "-c", "TACTUS_JAVA_OPTS=\"$TACTUS_JAVA_OPTS -XX:+PrintCommandLineFlags\" tactus status");
        assertThat(status.getExitCode()).as(status.getStderr()).isZero();
        assertThat(status.getStdout()).contains("Leader n", "-XX:MaxHeapSize=" + ContainerNode.MEMORY_BYTES / 2);
    }

    @Test
    void theOthersGoOnWhenTheLeaderIsKilled() {
        ContainerNode leader = cluster.leader();
        leader.kill();
        awaitCommitsWithout(leader);
        leader.start();
    }

    @Test
    void theOthersGoOnWhileTheLeaderIsPaused() {
        ContainerNode leader = cluster.leader();
        leader.pause();
        awaitCommitsWithout(leader);
        leader.resume();
    }

    @Test
    void aLeaderThatIsDisconnectedTurnsUnhealthyUntilItIsBack() {
        ContainerNode leader = cluster.leader();
        String ip = leader.ip();
        awaitHealth(leader, "healthy");
        leader.disconnect();
        awaitCommitsWithout(leader);
        awaitHealth(leader, "unhealthy");
        leader.connect(ip);
        awaitHealth(leader, "healthy");
    }

    /** Its peers keep connections to the old address, where nothing answers or refuses. */
    @Test
    void aRunningNodeThatMovesToANewAddressVotesAgain() {
        ContainerNode leader = cluster.leader();
        List<ContainerNode> followers = cluster.except(leader);
        ContainerNode mover = followers.get(0);
        String old = mover.ip();
        mover.disconnect();
        mover.connect(cluster.unusedIp());
        assertThat(mover.ip()).isNotEqualTo(old);

        followers.get(1).pause();
        awaitCommitsWithout(followers.get(1));
        followers.get(1).resume();
    }

    /** The leader's address for one follower now reaches the other, and for the other reaches nothing. */
    @Test
    void nodesStopCleanlyAndReturnInNewContainersOnNewAddresses() {
        List<ContainerNode> followers = cluster.except(cluster.leader());
        List<String> ips = List.of(followers.get(1).ip(), cluster.unusedIp());
        for (int i = 0; i < followers.size(); i++) {
            assertThat(followers.get(i).stop()).as("the exit code").isZero();
            followers.get(i).remove(ips.get(i));
        }
        followers.forEach(ContainerNode::create);
        assertThat(followers).map(ContainerNode::ip).isEqualTo(ips);
    }

    @Test
    void aClientOfRemappedPortsSeesNoErrorWhenTheLeaderRestarts() {
        ContainerNode leader = cluster.leader();
        assertThat(cluster.awaitStatus(leader).getNodesList())
                .map(NodeStatus::getAddress)
                .containsExactlyInAnyOrder("n1:7400", "n2:7400", "n3:7400");
        try (Tactus ofAll = Tactus.connect(cluster.addresses().toArray(String[]::new));
                Tactus ofOne = Tactus.connect(cluster.except(leader).get(0).address());
                CommitCountingLoad direct = countedLoad(ofAll, "direct");
                CommitCountingLoad forwarded = countedLoad(ofOne, "forwarded")) {
            assertThat(leader.stop()).as("the exit code").isZero();
            awaitCommitsWithout(leader);
            direct.awaitProgress();
            forwarded.awaitProgress();
            direct.verify();
            forwarded.verify();
        }
        leader.start();
    }

    private static CommitCountingLoad countedLoad(Tactus client, String space) {
        return new CommitCountingLoad(client.createSpace(
                CreateSpaceRequest.newBuilder().setName(space).build()));
    }

    private static void awaitCommitsWithout(ContainerNode absent) {
        cluster.leaderAmong(cluster.except(absent));
        long since = System.nanoTime();
        cluster.await("a commit without " + absent.id(), () -> load.committedSince(since));
    }

    private static void awaitHealth(ContainerNode node, String verdict) {
        cluster.await(node.id() + " to be " + verdict, () -> node.health().equals(verdict));
    }
}
