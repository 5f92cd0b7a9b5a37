package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.ratis.grpc.server.GrpcServicesImpl;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.util.CodeInjectionForTesting;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Ratis replaces an appender that has thrown by one that begins at the start of the log. */
@Tag("long")
class AppenderFailureTest extends RatisTestBase {
    /** The injected code sees the clusters of all tests, and knows this one's batch by its size. */
    private static final int MARKED_BYTES = 77_777;

    @AfterEach
    void removeInjection() {
        CodeInjectionForTesting.remove(GrpcServicesImpl.GRPC_SEND_SERVER_REQUEST);
    }

    @Test
    void commitsGoOnAfterSendingToTheOnlyLiveFollowerHasThrown() {
        List<OrderedLog.Entry> log = form(LogDriver.THREE);
        String leader = nodes.leader();
        nodes.compact(leader, log.get(log.size() - 1).position());
        cluster.await(
                "a saved snapshot", () -> !cluster.files(leader, "snapshot").isEmpty());
        nodes.stop(nodes.others(leader).get(0));
        String follower = nodes.others(leader).get(0);
        AtomicBoolean thrown = new AtomicBoolean();
        CodeInjectionForTesting.put(GrpcServicesImpl.GRPC_SEND_SERVER_REQUEST, (from, to, arguments) -> {
            if (arguments[0] instanceof AppendEntriesRequestProto request
                    && request.getServerRequest().getReplyId().toStringUtf8().equals(follower)
                    && Math.abs(request.getSerializedSize() - MARKED_BYTES) < 1_000
                    && !thrown.getAndSet(true)) {
                throw new OutOfMemoryError("Direct buffer memory");
            }
            return false;
        });

        nodes.expectEverywhere(nodes.commit(1, MARKED_BYTES));

        assertThat(thrown).isTrue();
    }
}
