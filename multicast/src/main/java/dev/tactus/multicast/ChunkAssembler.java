package dev.tactus.multicast;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Decision;
import java.util.OptionalLong;

/** Puts staged decisions together again. Give it batches in the order of the log. */
public final class ChunkAssembler {
    private ByteString pieces = ByteString.EMPTY;

    /** The position after which the pieces begin, if this batch completes a staged decision. */
    static OptionalLong stagedAfter(Batch batch) {
        Decision last = batch.hasChunk() && batch.getDecisionsCount() > 0
                ? batch.getDecisions(batch.getDecisionsCount() - 1)
                : Decision.getDefaultInstance();
        return last.hasStagedAfter() ? OptionalLong.of(last.getStagedAfter()) : OptionalLong.empty();
    }

    /** The batch, with the whole decision in place of its last record if it has one. That is always its last decision. */
    public Batch assemble(Batch batch) {
        if (batch.hasChunk()) {
            pieces = (batch.getChunk().getFirst() ? ByteString.EMPTY : pieces)
                    .concat(batch.getChunk().getData());
        }
        if (stagedAfter(batch).isEmpty()) {
            return batch;
        }
        int last = batch.getDecisionsCount() - 1;
        try {
            Decision.Builder whole = Decision.newBuilder().mergeFrom(pieces).mergeFrom(batch.getDecisions(last));
            pieces = ByteString.EMPTY;
            return batch.toBuilder().setDecisions(last, whole).build();
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalStateException("the pieces of a staged decision do not fit together", e);
        }
    }
}
