package dev.tactus.gateway.verify;

import com.google.protobuf.ByteString;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.SpaceRecord;
import java.nio.ByteBuffer;
import java.util.Optional;

/** Where a comparison of replicas resumes: at a segment's first key at or above {@code from}. */
record VerifyCursor(SegmentId segment, ByteKey from) {
    private static final byte FORMAT = 1;
    private static final int HEAD_BYTES = 1 + 2 * Integer.BYTES;

    static VerifyCursor startOf(SpaceRecord space) {
        return new VerifyCursor(new SegmentId(space.getId(), 0), ByteKey.FIRST);
    }

    static VerifyCursor parse(ByteString token) throws Refusal {
        if (token.size() >= HEAD_BYTES
                && token.size() <= HEAD_BYTES + 2 * Limits.KEY_BYTES
                && token.byteAt(0) == FORMAT) {
            ByteBuffer head = ByteBuffer.wrap(token.substring(1, HEAD_BYTES).toByteArray());
            SegmentId segment = new SegmentId(head.getInt(), head.getInt());
            ByteKey from = ByteKey.of(token.substring(HEAD_BYTES));
            if (segment.index() >= 0 && from.isStorable()) {
                return new VerifyCursor(segment, from);
            }
        }
        throw malformed();
    }

    static Refusal malformed() {
        return Refusal.malformed("resume_from must be that of the previous response");
    }

    /** The start of the next segment, which may be in a later space only if {@code allSpaces} is set. */
    Optional<VerifyCursor> nextSegment(Catalog catalog, boolean allSpaces) {
        if (segment.index() + 1 < catalog.space(segment.space()).getSegmentsCount()) {
            return Optional.of(new VerifyCursor(new SegmentId(segment.space(), segment.index() + 1), ByteKey.FIRST));
        }
        return catalog.spaces().stream()
                .filter(space -> allSpaces && space.getId() > segment.space())
                .findFirst()
                .map(VerifyCursor::startOf);
    }

    ByteString encode() {
        ByteBuffer head = ByteBuffer.allocate(HEAD_BYTES)
                .put(FORMAT)
                .putInt(segment.space())
                .putInt(segment.index());
        return ByteString.copyFrom(head.array()).concat(from.bytes());
    }
}
