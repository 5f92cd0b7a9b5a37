package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.UpdateSpaceRequest;
import java.time.Duration;

/** A change to a space, for {@link Tactus#updateSpace}. What it does not name stays as it is. Immutable. */
public final class SpaceChange {
    final UpdateSpaceRequest wire;

    private SpaceChange(UpdateSpaceRequest.Builder wire) {
        this.wire = wire.build();
    }

    /** A change to the space of this name, which so far changes nothing. */
    public static SpaceChange of(String name) {
        return new SpaceChange(UpdateSpaceRequest.newBuilder().setName(Utf8.space(name)));
    }

    /** Has it read these spaces, which may be none, in place of those that it reads now. */
    public SpaceChange reads(String... spaces) {
        return new SpaceChange(
                wire.toBuilder().clearReads().addAllReads(Utf8.spaces(spaces)).setClearReads(spaces.length == 0));
    }

    /** As {@link SpaceSpec#retention}. */
    public SpaceChange retention(Duration age) {
        return new SpaceChange(
                wire.toBuilder().setRetention(wire.getRetention().toBuilder().setAge(Times.duration(age))));
    }

    /** As {@link SpaceSpec#retainVersions}. */
    public SpaceChange retainVersions(int versions) {
        return new SpaceChange(
                wire.toBuilder().setRetention(wire.getRetention().toBuilder().setVersions(versions)));
    }
}
