package dev.tactus.concurrency.version;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads a participant's committed versions. A reader is called on the participant's loop, perhaps within the call. */
public interface VersionReader {
    /** Gives the version that is the newest at the moment when the reader is called. */
    void latest(SegmentId segment, ByteKey key, Consumer<StoredVersion> reader);

    void at(SegmentId segment, ByteKey key, long time, Consumer<StoredVersion> reader);

    void scan(int space, ReadSpan scan, long time, Consumer<SpanPage> reader);

    /** Finds the earliest version above a time of any key in a range. */
    void firstOverwrite(List<SegmentId> segments, KeyRange range, long time, Consumer<Optional<Overwrite>> reader);
}
