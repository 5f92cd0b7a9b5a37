package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.RecordingListener;
import dev.tactus.multicast.ratis.config.RatisSettings;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.util.ProtoUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A coordinator's id goes to an empty directory at a new address. */
@Tag("long")
class ReplacementTest extends RatisTestBase {
    @Test
    void survivorsAdoptTheNewNodeWhileTheyRunAndShutOutTheOldOne() throws Exception {
        List<OrderedLog.Entry> log = form(LogDriver.THREE);
        String leader = nodes.leader();
        String lost = nodes.others(leader).get(0);
        String other = nodes.others(leader).get(1);
        RatisSettings old = cluster.settings(lost);
        nodes.stop(lost);
        nodes.compact(leader, log.get(log.size() - 1).position());

        cluster.move(lost);
        nodes.start(lost);

        cluster.awaitMembers();
        nodes.expectEverywhere(nodes.commit(1, 10));
        assertThatThrownBy(() -> askForVote(lost, other)).hasMessageContaining("has been replaced");

        // The log still names the old address, and the two that are left need one another.
        nodes.stop(other);
        nodes.start(other);
        nodes.stop(leader);
        assertThat(nodes.commit(1, 10)).containsAll(log);

        CompletableFuture<Throwable> death = new CompletableFuture<>();
        whileOpen(
                old,
                death::complete,
                () -> assertThat(death.orTimeout(1, TimeUnit.MINUTES).join())
                        .hasMessageContaining("node " + lost + " has been replaced"));
        assertThatThrownBy(() -> whileOpen(old, death::complete, () -> {})).hasMessageContaining("has been replaced");
    }

    @Test
    void aRunningNodeIsNotReplacedAndItsDirectoryDoesNotMove() throws IOException {
        form(LogDriver.THREE);
        RatisSettings old = cluster.settings("n3");
        cluster.move("n3");
        RatisSettings moved = cluster.settings("n3");

        whileOpen(moved, death -> {}, () -> {
            cluster.outlastElection();
            assertThat(cluster.standing("n3").getState()).isEqualTo(State.STATE_NEW);
            assertThat(cluster.standing("n1").getSuccessorsMap()).isEmpty();

            nodes.stop("n3");

            cluster.await("the succession", () -> cluster.standing("n3").getState() == State.STATE_MEMBER);
        });
        RatisSettings carried = new RatisSettings("n3", moved.listen(), moved.coordinators(), old.directory());
        assertThatThrownBy(() -> whileOpen(carried, death -> {}, () -> {}))
                .hasMessageContaining("to move node n3, start it on an empty directory");
    }

    private static void whileOpen(RatisSettings settings, Consumer<Throwable> death, Runnable body) throws IOException {
        TestLoop loop = new TestLoop(death);
        try (RatisLog log = RatisLog.open(settings, loop, death)) {
            CompletableFuture.runAsync(() -> log.start(new RecordingListener()), loop)
                    .join();
            body.run();
        } finally {
            loop.stop();
        }
    }

    /** Asks as a founder that knows of no successor. */
    private void askForVote(String candidate, String voter) {
        ManagedChannel channel = cluster.dial(voter);
        try {
            var unused = RaftServerProtocolServiceGrpc.newBlockingStub(channel)
                    .requestVote(RequestVoteRequestProto.newBuilder()
                            .setServerRequest(RaftRpcRequestProto.newBuilder()
                                    .setRequestorId(ByteString.copyFromUtf8(candidate))
                                    .setReplyId(ByteString.copyFromUtf8(voter))
                                    .setRaftGroupId(ProtoUtils.toRaftGroupIdProtoBuilder(RatisSettings.GROUP)))
                            .setCandidateTerm(1000)
                            .build());
        } finally {
            channel.shutdownNow();
        }
    }
}
