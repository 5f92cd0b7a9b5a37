package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.RecordingListener;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.membership.PeerProbe;
import dev.tactus.multicast.ratis.storage.LogFileFaults;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.StatusRuntimeException;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.util.ProtoUtils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A wiped node, whose peers are played by the test. */
class RejoinTest extends RatisTestBase {
    private static final long TERM = 7;
    private static final TermIndex LAST = TermIndex.valueOf(TERM, 1);

    private final List<Server> peers = new ArrayList<>();
    private ManagedChannel channel;

    @BeforeEach
    void startAmongPeersThatHaveAPast() throws IOException {
        create(LogDriver.THREE);
        for (String peer : List.of("n2", "n3")) {
            RaftReport report = RaftReport.newBuilder()
                    .setStanding(RaftStanding.newBuilder()
                            .setNode(peer)
                            .setState(State.STATE_MEMBER)
                            .putAllCoordinators(cluster.settings(peer).coordinators()))
                    .setTerm(TERM)
                    .setLastTerm(LAST.getTerm())
                    .setLastIndex(LAST.getIndex())
                    .build();
            peers.add(NettyServerBuilder.forAddress(cluster.settings(peer).listen())
                    .addService(PeerProbe.service(asker -> report.toBuilder()
                            .setStanding(report.getStanding().toBuilder().putAllSuccessors(asker.getSuccessorsMap()))
                            .build()))
                    .build()
                    .start());
        }
        start();
    }

    private void start() {
        nodes.start("n1");
        channel = cluster.dial("n1");
        cluster.await("the probe", () -> {
            RaftReport report = ClientCalls.blockingUnaryCall(
                    channel, PeerProbe.METHOD, CallOptions.DEFAULT, RaftStanding.getDefaultInstance());
            return report.getCatchingUp() || report.getStanding().getState() == State.STATE_MEMBER;
        });
    }

    private void restart() {
        channel.shutdownNow();
        nodes.stop("n1");
        start();
    }

    @AfterEach
    void stopPeers() {
        channel.shutdownNow();
        peers.forEach(Server::shutdownNow);
    }

    private static RaftRpcRequestProto.Builder from(String peer) {
        return RaftRpcRequestProto.newBuilder()
                .setRequestorId(ByteString.copyFromUtf8(peer))
                .setReplyId(ByteString.copyFromUtf8("n1"))
                .setRaftGroupId(ProtoUtils.toRaftGroupIdProtoBuilder(RatisSettings.GROUP));
    }

    private boolean votes(long term) {
        try {
            return RaftServerProtocolServiceGrpc.newBlockingStub(channel)
                    .requestVote(RequestVoteRequestProto.newBuilder()
                            .setServerRequest(from("n2"))
                            .setCandidateTerm(term)
                            .setCandidateLastEntry(LAST.toProto())
                            .build())
                    .getServerReply()
                    .getSuccess();
        } catch (StatusRuntimeException refused) {
            assertThat(refused).hasMessageContaining("has not caught up");
            return false;
        }
    }

    /** Sends one committed entry as the leader n2. */
    private AppendEntriesReplyProto append(long term, long index) {
        AppendEntriesRequestProto.Builder request = AppendEntriesRequestProto.newBuilder()
                .setServerRequest(from("n2"))
                .setLeaderTerm(term)
                .setLeaderCommit(index)
                .addEntries(
                        index == 0
                                ? LogFileFaults.entry(term, 0, Batch.getDefaultInstance())
                                : LogFileFaults.entry(term, index, RecordingListener.batch(term, index, 10)));
        if (index > 0) {
            request.setPreviousLog(TermIndex.valueOf(term, index - 1).toProto());
        }
        CompletableFuture<AppendEntriesReplyProto> reply = new CompletableFuture<>();
        RaftServerProtocolServiceGrpc.newStub(channel)
                .appendEntries(new StreamObserver<>() {
                    @Override
                    public void onNext(AppendEntriesReplyProto answer) {
                        reply.complete(answer);
                    }

                    @Override
                    public void onError(Throwable failure) {
                        reply.completeExceptionally(failure);
                    }

                    @Override
                    public void onCompleted() {
                        reply.cancel(false);
                    }
                })
                .onNext(request.build());
        return reply.orTimeout(1, TimeUnit.MINUTES).join();
    }

    @Test
    @Tag("long")
    void itVotesOnlyOnceItHasCaughtUpAndOnlyInLaterTermsThroughAnyRestart() {
        assertThat(votes(TERM + 1)).isFalse();
        assertThat(cluster.whyNotVoting("n1")).contains("was lost or damaged", "caught up to position 1");
        assertThat(append(TERM, 0).getMatchIndex()).isZero();
        restart();
        assertThat(votes(TERM + 1)).isFalse();

        assertThat(append(TERM, 1).getMatchIndex()).isOne();
        cluster.awaitMembers();
        restart();
        assertThat(votes(TERM)).isFalse();
        assertThat(votes(TERM + 1)).isTrue();
    }

    @Test
    void itDoesNotFollowALeaderThatItMayHaveVotedOut() {
        assertThatThrownBy(() -> append(TERM - 1, 0)).hasMessageContaining("cannot follow this leader");
    }
}
