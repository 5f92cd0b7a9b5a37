package dev.tactus.multicast.ratis.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.RaftStanding;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.junit.jupiter.api.Test;

class RequestFencingTest {
    private static final RaftRpcRequestProto UNMARKED = RaftRpcRequestProto.newBuilder()
            .setRequestorId(ByteString.copyFromUtf8("n1"))
            .setReplyId(ByteString.copyFromUtf8("n2"))
            .build();

    private final RequestFencing receiver = node("n2", 1L, 2L);

    @Test
    void aNodeOfAnotherClusterIsRefusedThoughItHasTheSameIdsAndAddresses() {
        assertThat(receiver.accepts(node("n1", 1L, 2L).mark(UNMARKED))).isTrue();
        assertThat(receiver.accepts(node("n1", 3L, 4L).mark(UNMARKED))).isFalse();
    }

    @Test
    void aNodeOfTheFirstReleaseNamesNoFoundersAndIsAccepted() {
        assertThat(receiver.accepts(UNMARKED)).isTrue();
    }

    @Test
    void aRequestNamesTheFoundersOfTheLatestStanding() {
        AtomicReference<RaftStanding> standing = new AtomicReference<>(standing("n1"));
        RequestFencing sender = new RequestFencing(standing::get);
        assertThat(receiver.accepts(sender.mark(UNMARKED))).isTrue();

        standing.set(standing("n1", 3L, 4L));

        assertThat(receiver.accepts(sender.mark(UNMARKED))).isFalse();
    }

    private static RequestFencing node(String id, Long... founders) {
        return new RequestFencing(() -> standing(id, founders));
    }

    private static RaftStanding standing(String id, Long... founders) {
        return RaftStanding.newBuilder()
                .setNode(id)
                .putAllCoordinators(Map.of("n1", "a:1", "n2", "b:1"))
                .addAllFounders(List.of(founders))
                .build();
    }
}
