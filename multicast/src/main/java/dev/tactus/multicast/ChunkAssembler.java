package dev.tactus.multicast;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Decision;
import java.util.OptionalLong;

/** Reassembles large decisions that were staged in chunks. Give it batches in log order. */
public final class ChunkAssembler {
    private ByteString chunks = ByteString.EMPTY;

    /** The position after which the chunks begin, if this batch completes a staged decision. */
    static OptionalLong stagedAfter(Batch batch) {
        int count = batch.getDecisionsCount();
        Decision last = batch.hasChunk() && count > 0 ? batch.getDecisions(count - 1) : Decision.getDefaultInstance();
        return last.hasStagedAfter() ? OptionalLong.of(last.getStagedAfter()) : OptionalLong.empty();
    }

    /** If the batch completes a staged decision, which is always its last, replaces that with the whole decision. */
    public Batch assemble(Batch batch) {
        if (batch.hasChunk()) {
            chunks = (batch.getChunk().getFirst() ? ByteString.EMPTY : chunks)
                    .concat(batch.getChunk().getData());
        }
        if (stagedAfter(batch).isEmpty()) {
            return batch;
        }
        int last = batch.getDecisionsCount() - 1;
        try {
            Decision.Builder whole = Decision.newBuilder().mergeFrom(chunks).mergeFrom(batch.getDecisions(last));
            chunks = ByteString.EMPTY;
            return batch.toBuilder().setDecisions(last, whole).build();
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalStateException("the pieces of a staged decision do not fit together", e);
        }
    }
}
