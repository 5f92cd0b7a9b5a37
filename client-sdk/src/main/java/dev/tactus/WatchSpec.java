package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.WatchRequest;
import java.time.Instant;

/** Which keys to watch, and from when: by default, from now. Immutable. */
public final class WatchSpec {
    /** A token within a change set holds a key. */
    private static final int TOKEN_BYTES = 2 * Limits.KEY_BYTES;

    final WatchRequest wire;

    private WatchSpec(WatchRequest.Builder wire) {
        this.wire = wire.build();
    }

    /** The keys that start with this; every key if it is empty. */
    public static WatchSpec prefix(String prefix) {
        return new WatchSpec(WatchRequest.newBuilder().setPrefix(Utf8.prefix(prefix)));
    }

    /** Begins with the transactions that follow a commit in the serial order. */
    public WatchSpec after(Committed<?> commit) {
        return after(commit.snapshotTime());
    }

    /** Begins with what a snapshot at this time does not hold. For a commit, that is its {@link Committed#snapshotTime}. */
    public WatchSpec after(Instant snapshotTime) {
        return new WatchSpec(wire.toBuilder().setAfter(Times.timestamp(snapshotTime)));
    }

    /** Goes on after the {@link ChangeSet} or {@link WatchUpdate} that gave this token, in any process. */
    public WatchSpec resume(String token) {
        if (token.isEmpty()) {
            throw new IllegalArgumentException("a watch's token cannot be empty");
        }
        return new WatchSpec(wire.toBuilder().setToken(Utf8.check("token", token, TOKEN_BYTES)));
    }
}
