package dev.tactus.multicast.ratis.transport;

import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.thirdparty.com.google.protobuf.UnknownFieldSet;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerStreamTracer;

/**
 * Lets a leader tell a slow follower from a dead connection. Each reply to a heartbeat carries a counter, which rises
 * while the follower receives entries or waits for its disk. The counter is in a field that Ratis does not know and
 * every release ignores, so it needs no feature level.
 */
public final class ReceiveActivity extends ServerStreamTracer.Factory {
    private static final int FIELD = 1000;

    /** Above the size of a heartbeat, which must not move the counter. */
    private static final int LEAST_DATA_BYTES = 1024;

    private final AtomicLong counter = new AtomicLong();
    private final AtomicInteger unanswered = new AtomicInteger();

    @Override
    public ServerStreamTracer newServerStreamTracer(String method, Metadata headers) {
        return new ServerStreamTracer() {
            /** gRPC calls this for each part of a message as it arrives. */
            @Override
            public void inboundWireSize(long bytes) {
                if (bytes >= LEAST_DATA_BYTES) {
                    counter.incrementAndGet();
                }
            }
        };
    }

    /** Counts the follower as active until it has answered a request with entries. */
    <T> CompletableFuture<T> until(CompletableFuture<T> reply) {
        unanswered.incrementAndGet();
        return reply.whenComplete((answer, failure) -> unanswered.decrementAndGet());
    }

    AppendEntriesReplyProto addTo(AppendEntriesReplyProto heartbeatReply) {
        long count = unanswered.get() > 0 ? counter.incrementAndGet() : counter.get();
        UnknownFieldSet.Field field =
                UnknownFieldSet.Field.newBuilder().addVarint(count).build();
        UnknownFieldSet fields =
                UnknownFieldSet.newBuilder().addField(FIELD, field).build();
        return heartbeatReply.toBuilder().setUnknownFields(fields).build();
    }

    /** Empty if the follower runs a release that has no counter. */
    static OptionalLong read(AppendEntriesReplyProto reply) {
        List<Long> values = reply.getUnknownFields().getField(FIELD).getVarintList();
        return values.isEmpty() ? OptionalLong.empty() : OptionalLong.of(values.get(0));
    }
}
