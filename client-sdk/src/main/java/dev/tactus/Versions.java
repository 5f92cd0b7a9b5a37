package dev.tactus;

import dev.tactus.format.Limits;
import dev.tactus.format.Times;
import dev.tactus.v1.History;
import java.time.Instant;

/** Which versions of a key to list, from the newest back. Immutable. */
public final class Versions {
    final History wire;

    private Versions(History.Builder wire) {
        this.wire = wire.build();
    }

    public static Versions of(String key) {
        return new Versions(History.newBuilder().setKey(Utf8.key(key)));
    }

    /** The most versions on a page: 100 by default, and at most 1,000. A page also ends after about 1 MiB. */
    public Versions limit(int versions) {
        if (versions < 1 || versions > Limits.HISTORY_VERSIONS) {
            throw new IllegalArgumentException(
                    "a history's limit must be from 1 to " + Limits.HISTORY_VERSIONS + ", not " + versions);
        }
        return new Versions(wire.toBuilder().setLimit(versions));
    }

    /** Only those older than this. */
    public Versions before(Instant time) {
        return new Versions(wire.toBuilder().setBefore(Times.timestamp(time)));
    }
}
