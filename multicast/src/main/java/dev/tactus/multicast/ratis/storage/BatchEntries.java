package dev.tactus.multicast.ratis.storage;

import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import java.io.IOException;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.jspecify.annotations.Nullable;

/** Decodes Raft entries into batches. Applying and reading both use it, so they skip the same entries. */
public final class BatchEntries {
    private static final int FORMAT = FeatureLevel.LATEST;

    private BatchEntries() {}

    public static boolean readable(Batch batch) {
        return Integer.compareUnsigned(batch.getFormat(), FORMAT) <= 0;
    }

    /** Returns null for an entry of Ratis's own, and for a batch that was logged in another term than its own. */
    public static @Nullable Batch batch(LogEntryProto entry) throws IOException {
        if (!entry.hasStateMachineLogEntry()) {
            return null;
        }
        return checked(entry, Batch.parseFrom(data(entry).toByteArray()));
    }

    /** As {@link #batch}, for an entry whose batch is already parsed. */
    public static @Nullable Batch checked(LogEntryProto entry, Batch batch) throws IOException {
        if (!readable(batch)) {
            throw new IOException("it has format " + Integer.toUnsignedString(batch.getFormat())
                    + ", and this version of Tactus reads up to " + FORMAT + ": run a newer version");
        }
        return batch.getTerm() == entry.getTerm() ? batch : null;
    }

    public static ByteString data(LogEntryProto entry) {
        return entry.getStateMachineLogEntry().getLogData();
    }
}
