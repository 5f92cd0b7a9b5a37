package dev.tactus.multicast.ratis.membership;

import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.multicast.ratis.storage.IdHolders;
import java.util.List;
import java.util.function.Supplier;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.thirdparty.com.google.protobuf.UnknownFieldSet;
import org.jspecify.annotations.Nullable;

/**
 * Fences off replaced coordinators and other clusters, by fields in each Raft request that Ratis does not know.
 *
 * <p>A request carries the nonces of the data directories that it is from and for. Ratis knows a peer by id alone, and
 * would count both a replaced coordinator and its {@linkplain NodeReplacement successor}. It also carries the cluster's
 * founders: all clusters share one Raft group id, so Ratis would follow another cluster's leader at a reused address.
 * Release 0.1.0 neither sends nor reads the founders.
 */
public final class RequestFencing {
    private static final int SENDER_FIELD = 1000;
    private static final int RECEIVER_FIELD = 1001;
    private static final int FOUNDERS_FIELD = 1002;

    private final Supplier<RaftStanding> standing;
    private volatile @Nullable EncodedFounders cached;

    private record EncodedFounders(RaftStanding standing, UnknownFieldSet fields) {}

    RequestFencing(Supplier<RaftStanding> standing) {
        this.standing = standing;
    }

    /** Call it after the request is built, so that one meant for a replaced node has nothing from after that. */
    public RaftRpcRequestProto mark(RaftRpcRequestProto header) {
        RaftStanding own = standing.get();
        UnknownFieldSet fields = foundersField(own);
        if (own.getSuccessorsCount() > 0) {
            long receiver =
                    IdHolders.successor(own, header.getReplyId().toStringUtf8()).getNonce();
            fields = fields.toBuilder()
                    .addField(SENDER_FIELD, field(List.of(own.getNonce())))
                    .addField(RECEIVER_FIELD, field(List.of(receiver)))
                    .build();
        }
        return header.toBuilder().setUnknownFields(fields).build();
    }

    private UnknownFieldSet foundersField(RaftStanding own) {
        EncodedFounders encoded = cached;
        if (encoded == null || !encoded.standing().equals(own)) {
            UnknownFieldSet.Builder fields =
                    UnknownFieldSet.newBuilder().addField(FOUNDERS_FIELD, field(own.getFoundersList()));
            cached = encoded = new EncodedFounders(own, fields.build());
        }
        return encoded.fields();
    }

    /** Whether a request is from the current holder of the sender's id, and meant for this data directory. */
    public boolean accepts(RaftRpcRequestProto header) {
        RaftStanding own = standing.get();
        long receiver = nonce(header, RECEIVER_FIELD);
        String sender = header.getRequestorId().toStringUtf8();
        List<Long> founders = header.getUnknownFields().getField(FOUNDERS_FIELD).getFixed64List();
        // Ratis follows any leader, even one of the group that this one was recovered from.
        return own.containsCoordinators(sender)
                && !JoinDecision.differentClusters(founders, own.getFoundersList())
                && !sender.equals(own.getNode())
                && (receiver == 0 || receiver == own.getNonce())
                && IdHolders.holds(own, sender, nonce(header, SENDER_FIELD));
    }

    private static UnknownFieldSet.Field field(List<Long> nonces) {
        UnknownFieldSet.Field.Builder field = UnknownFieldSet.Field.newBuilder();
        nonces.forEach(field::addFixed64);
        return field.build();
    }

    private static long nonce(RaftRpcRequestProto header, int field) {
        List<Long> values = header.getUnknownFields().getField(field).getFixed64List();
        return values.isEmpty() ? 0 : values.get(0);
    }
}
