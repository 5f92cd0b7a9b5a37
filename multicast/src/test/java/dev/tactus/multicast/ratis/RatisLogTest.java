package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.RecordingListener;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.storage.LogFileFaults;
import dev.tactus.multicast.ratis.transport.RaftPort;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.ratis.proto.RaftProtos.GroupListRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftClientRequestProto;
import org.apache.ratis.proto.grpc.AdminProtocolServiceGrpc;
import org.apache.ratis.proto.grpc.RaftClientProtocolServiceGrpc;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.util.ExitUtils;
import org.junit.jupiter.api.Test;

class RatisLogTest extends RatisTestBase {
    private void open(RatisSettings settings) throws IOException {
        TestLoop loop = new TestLoop(failure -> {});
        try {
            RatisLog.open(settings, loop, failure -> {}).close();
        } finally {
            loop.stop();
        }
    }

    private void expectRefusal(RatisSettings settings, String... words) throws IOException {
        Map<Path, String> before = disks();
        assertThatThrownBy(() -> open(settings))
                .isInstanceOf(IOException.class)
                .hasMessageContainingAll(words)
                .hasMessageNotContaining("\n");
        assertThat(disks()).isEqualTo(before);
    }

    @Test
    void aPortInUseIsRefused() throws IOException {
        create(LogDriver.ONE);
        RatisSettings settings = cluster.settings("n1");
        try (ServerSocket taken = new ServerSocket()) {
            taken.bind(settings.listen());
            expectRefusal(settings, "cannot listen for Raft", ":" + taken.getLocalPort(), "in use");
        }
        assertThat(settings.directory()).doesNotExist();
    }

    @Test
    void aDirectoryIsRefusedToAnotherNodeOrClusterButFollowsALoneNodeToANewPort() throws IOException {
        form(LogDriver.ONE);
        Path directory = cluster.settings("n1").directory();
        RatisSettings pair = new RatisCluster(root, List.of("n1", "n2")).settings("n1");
        RatisSettings moved = new RatisCluster(root, LogDriver.ONE).settings("n1");
        assertThatThrownBy(() -> open(moved)).hasMessageContaining("in use by another node");
        nodes.stop("n1");

        expectRefusal(pair, "was formed with the coordinators", "n2=");
        expectRefusal(new RatisSettings("n2", pair.listen(), pair.coordinators(), directory), "belongs to node n1");
        expectRefusal(new RatisSettings("n3", pair.listen(), pair.coordinators(), directory), "not among");
        open(moved);
    }

    @Test
    void theRaftPortIsBoundToItsAddressAloneAndRefusesClientsAndAdmins() throws IOException {
        form(LogDriver.ONE);
        ManagedChannel channel = cluster.dial("n1");
        try {
            assertThatThrownBy(() -> AdminProtocolServiceGrpc.newBlockingStub(channel)
                            .groupList(GroupListRequestProto.getDefaultInstance()))
                    .hasMessageStartingWith("PERMISSION_DENIED");
            assertThatThrownBy(() -> ClientCalls.blockingUnaryCall(
                            channel,
                            RaftClientProtocolServiceGrpc.getUnorderedMethod(),
                            CallOptions.DEFAULT,
                            RaftClientRequestProto.getDefaultInstance()))
                    .hasMessageStartingWith("PERMISSION_DENIED");
        } finally {
            channel.shutdownNow();
        }
        // A server on every address would have taken the port on this one too.
        InetSocketAddress listen = cluster.settings("n1").listen();
        assumeFalse(listen.getAddress().getHostAddress().equals("127.0.0.1"), "there is only one loopback address");
        RaftPort.checkFree(new InetSocketAddress("127.0.1.1", listen.getPort()));
    }

    @Test
    void ratisCannotExitTheProcess() {
        form(LogDriver.ONE);

        assertThatThrownBy(() -> ExitUtils.terminate(1, "as after a failed bind", null))
                .isInstanceOf(ExitUtils.ExitException.class);
        assertThat(Thread.getDefaultUncaughtExceptionHandler()).isNull();
    }

    @Test
    void aBatchThatCannotBeStoredEndsTheLeadership() {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);
        RecordingListener heard = nodes.heard("n1");

        for (Supplier<Batch> bad : List.<Supplier<Batch>>of(
                () -> heard.next(OrderedLog.MAX_BATCH_BYTES),
                () -> heard.next(10).toBuilder()
                        .setFormat(FeatureLevel.LATEST + 1)
                        .build())) {
            long term = heard.leads();
            cluster.run("n1", ordered -> ordered.append(bad.get()));
            nodes.leaderAbove(term);
        }

        assertThat(nodes.commit(1, 10)).hasSize(log.size() + 1);
    }

    @Test
    void theLeaderHearsItsOwnBatchWithoutParsingIt() {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);

        Batch batch = nodes.propose("n1", 1, 10);

        cluster.await("the commit", () -> nodes.heard("n1").entries().size() > log.size());
        assertThat(nodes.heard("n1").entries().get(log.size()).batch()).isSameAs(batch);
    }

    /** Puts a batch into the stopped log as Ratis would have, after those of the first term. */
    private List<OrderedLog.Entry> restartWith(Batch planted) throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);
        long next = nodes.heard("n1").position() + 1;
        nodes.stop("n1");
        LogFileFaults.append(cluster.files("n1", "log_inprogress").get(0), LogFileFaults.entry(1, next, planted));
        nodes.start("n1");
        return log;
    }

    @Test
    void aStoredBatchOfANewerFormatIsFatal() throws IOException, InterruptedException {
        restartWith(RecordingListener.batch(1, 6, 10).toBuilder()
                .setFormat(FeatureLevel.LATEST + 1)
                .build());

        assertThat(cluster.awaitDeath())
                .hasMessageContainingAll("position 6", "format " + (FeatureLevel.LATEST + 1), "newer version");
    }

    @Test
    void aStoredBatchOutOfSequenceIsFatal() throws IOException, InterruptedException {
        restartWith(RecordingListener.batch(1, 8, 10));

        assertThat(cluster.awaitDeath()).hasMessageContaining("batch 6 was due");
    }

    @Test
    void aStoredBatchOfAnotherTermIsSkippedByApplyAndReadAlike() throws IOException {
        List<OrderedLog.Entry> before = restartWith(RecordingListener.batch(0, 6, 10));

        List<OrderedLog.Entry> log = nodes.commit(1, 10);

        assertThat(log).hasSize(before.size() + 1);
        assertThat(nodes.read("n1", 0, 1 << 20)).isEqualTo(new OrderedLog.Page.Entries(log));
    }

    @Test
    void onlyCompactionFreesDiskAndItKeepsWhatFollows() {
        form(LogDriver.ONE);
        List<OrderedLog.Entry> log = nodes.commit(8, RatisTuning.SEGMENT_BYTES * 2 / 3);
        nodes.stop("n1");
        assertThat(cluster.files("n1", "snapshot")).isEmpty();
        assertThat(cluster.files("n1", "log_")).hasSize(8);
        nodes.start("n1");
        nodes.expectEverywhere(log);

        nodes.compact("n1", log.get(log.size() - 5).position());
        nodes.compact("n1", log.get(log.size() - 3).position());

        // Two batches are left, and the segment that the new term began.
        cluster.await("the purge", () -> cluster.files("n1", "log_").size() == 3);
        assertThat(cluster.files("n1", "snapshot")).hasSize(1);
        OrderedLog.Page page = nodes.read("n1", log.get(log.size() - 3).position(), Integer.MAX_VALUE);
        assertThat(page.equals(new OrderedLog.Page.Entries(log.subList(log.size() - 2, log.size()))))
                .isTrue();
    }
}
