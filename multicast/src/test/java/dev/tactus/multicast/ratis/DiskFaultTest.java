package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.RecordingListener;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.storage.LogFileFaults;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.segmented.DiskFaults;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.util.ProtoUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class DiskFaultTest extends RatisTestBase {
    static {
        DiskFaults.install();
    }

    @Test
    @Tag("long")
    void aLeaderWhoseDiskStallsIsReplacedAndCatchesUpAfterwards() {
        form(List.of("stall1", "stall2", "stall3"));
        String stalled = nodes.leader();
        long term = nodes.heard(stalled).leads();

        CompletableFuture<Void> stall = DiskFaults.stall(stalled);
        List<OrderedLog.Entry> log;
        try {
            nodes.propose(stalled, 3, 10);
            assertThat(nodes.leaderAbove(term)).isNotEqualTo(stalled);
            assertThat(nodes.heard(stalled).leads()).isZero();
            log = nodes.commit(3, 10);
        } finally {
            stall.complete(null);
        }

        nodes.expectEverywhere(log);
    }

    /** Ratis sends an entry twice when two replies in a row tell it to go back, as they may after an election. */
    @Test
    @Tag("long")
    void bothCopiesOfAnEntryAreAcknowledgedAndOnlyOnceTheDiskHasIt() throws InterruptedException {
        List<OrderedLog.Entry> log = form(List.of("twice1", "twice2"));
        nodes.stop("twice2");
        OrderedLog.Entry last = log.get(log.size() - 1);
        long term = last.batch().getTerm() + 10;
        AppendEntriesRequestProto request = AppendEntriesRequestProto.newBuilder()
                .setServerRequest(RaftRpcRequestProto.newBuilder()
                        .setRequestorId(ByteString.copyFromUtf8("twice2"))
                        .setReplyId(ByteString.copyFromUtf8("twice1"))
                        .setCallId(7)
                        .setRaftGroupId(ProtoUtils.toRaftGroupIdProtoBuilder(RatisSettings.GROUP)))
                .setLeaderTerm(term)
                .setPreviousLog(TermIndex.valueOf(last.batch().getTerm(), last.position())
                        .toProto())
                .addEntries(LogFileFaults.entry(term, last.position() + 1, RecordingListener.batch(term, 1, 10)))
                .build();
        BlockingQueue<Object> replies = new LinkedBlockingQueue<>();
        ManagedChannel channel = cluster.dial("twice1");
        CompletableFuture<Void> stall = DiskFaults.stall("twice1");
        try {
            StreamObserver<AppendEntriesRequestProto> stream = RaftServerProtocolServiceGrpc.newStub(channel)
                    .appendEntries(new StreamObserver<>() {
                        @Override
                        public void onNext(AppendEntriesReplyProto reply) {
                            replies.add(reply.getMatchIndex());
                        }

                        @Override
                        public void onError(Throwable failure) {
                            replies.add(failure);
                        }

                        @Override
                        public void onCompleted() {}
                    });
            stream.onNext(request);
            stream.onNext(request);
            assertThat(replies.poll(1, TimeUnit.SECONDS)).isNull();
            stall.complete(null);
            for (int copy = 0; copy < 2; copy++) {
                assertThat(replies.poll(1, TimeUnit.MINUTES)).isEqualTo(last.position() + 1);
            }
        } finally {
            stall.complete(null);
            channel.shutdownNow();
        }
    }

    @Test
    @Tag("long")
    void aFullDiskIsFatalAndARestartRecovers() throws InterruptedException {
        List<OrderedLog.Entry> log = form(List.of("full"));

        DiskFaults.fill("full");
        nodes.propose("full", 1, 10);

        assertThat(cluster.awaitDeath())
                .hasMessage("the log has failed: cannot write to disk: No space left on device");
        nodes.stop("full");
        nodes.start("full");
        assertThat(nodes.commit(1, 10)).containsAll(log).hasSize(log.size() + 1);
    }

    @Test
    void aServerThatClosesItselfIsFatal() throws IOException, InterruptedException {
        form(LogDriver.ONE);

        Files.delete(cluster.files("n1", "log_inprogress").get(0));
        nodes.propose("n1", 2, RatisTuning.SEGMENT_BYTES / 2);

        assertThat(cluster.awaitDeath()).hasMessageStartingWith("the log has failed");
    }

    @Test
    void aSnapshotThatCannotBeWrittenIsFatalAndPurgesNothing() throws InterruptedException {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);

        cluster.run(
                "n1",
                ordered -> ordered.compact(nodes.heard("n1").position(), out -> {
                    out.write(new byte[1 << 17]);
                    throw new IOException("No space left on device");
                }));

        assertThat(cluster.awaitDeath()).hasMessageContainingAll("cannot save the snapshot", "No space left");
        nodes.stop("n1");
        nodes.start("n1");
        nodes.expectEverywhere(log);
        assertThat(nodes.heard("n1").restored()).isZero();
    }
}
