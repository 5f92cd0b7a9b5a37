package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.History;
import java.time.Instant;

/** Which versions of a key to list, from the newest back. Immutable. */
public final class HistorySpec {
    final History wire;

    private HistorySpec(History.Builder wire) {
        this.wire = wire.build();
    }

    /** The versions of this key. */
    public static HistorySpec of(String key) {
        return new HistorySpec(History.newBuilder().setKey(Utf8.key(key)));
    }

    /** The most versions on a page: 100 by default, and at most 1,000. A page also ends after about 1 MiB. */
    public HistorySpec limit(int versions) {
        if (versions < 1 || versions > Limits.HISTORY_VERSIONS) {
            throw new IllegalArgumentException(
                    "a history's limit must be from 1 to " + Limits.HISTORY_VERSIONS + ", not " + versions);
        }
        return new HistorySpec(wire.toBuilder().setLimit(versions));
    }

    /** Only those older than this. */
    public HistorySpec before(Instant time) {
        return new HistorySpec(wire.toBuilder().setBefore(Times.timestamp(time)));
    }
}
