package dev.tactus.internal.keyspace;

import dev.tactus.internal.v1.SegmentRef;
import dev.tactus.internal.v1.SpaceRecord;

/** Names a segment: its space's id, and its index in that space. */
public record SegmentId(int space, int index) implements Comparable<SegmentId> {
    public static SegmentId of(SegmentRef ref) {
        return new SegmentId(ref.getSpace(), ref.getIndex());
    }

    public static SegmentId of(SpaceRecord space, ByteKey key) {
        return new SegmentId(space.getId(), key.segment(space.getSegmentsCount()));
    }

    public SegmentRef ref() {
        return SegmentRef.newBuilder().setSpace(space).setIndex(index).build();
    }

    @Override
    public int compareTo(SegmentId other) {
        return space != other.space ? Integer.compare(space, other.space) : Integer.compare(index, other.index);
    }
}
