package dev.tactus;

import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Timing;
import java.time.Duration;

/**
 * The settings of a new space, for {@link Tactus#createSpace(SpaceSpec)}. All but the name have defaults, and the
 * cluster checks their ranges. Immutable.
 *
 * <pre>{@code
 * SpaceSpec.of("shop").algorithm(Algorithm.ALGORITHM_LOCKING).retention(ofHours(1))
 * }</pre>
 */
public final class SpaceSpec {
    private final CreateSpaceRequest wire;

    private SpaceSpec(CreateSpaceRequest.Builder wire) {
        this.wire = wire.build();
    }

    /** A soft space. Its name is 1 to 64 ASCII letters, digits, '.', '_' and '-', and starts with a letter or digit. */
    public static SpaceSpec of(String name) {
        return new SpaceSpec(CreateSpaceRequest.newBuilder().setName(Utf8.space(name)));
    }

    /** How it keeps concurrent transactions serializable: optimistic by default. */
    public SpaceSpec algorithm(Algorithm algorithm) {
        return new SpaceSpec(wire.toBuilder().setAlgorithm(algorithm));
    }

    /** Makes it a hard space, which only the runs of {@linkplain Tactus#admit admitted} tasks write. */
    public SpaceSpec hard() {
        return new SpaceSpec(wire.toBuilder().setTiming(Timing.TIMING_HARD));
    }

    /** For a hard space, the time that admission sets aside for each run's commit: from 100 us to 10 s, and 10 ms by default. */
    public SpaceSpec commitAllowance(Duration allowance) {
        return new SpaceSpec(wire.toBuilder().setCommitAllowance(Times.duration(allowance)));
    }

    /** The number of its hash partitions: 8 by default, and at most 256. */
    public SpaceSpec segments(int segments) {
        return new SpaceSpec(wire.toBuilder().setSegments(positive("segments", segments)));
    }

    /** The copies of each segment, at most one for each participant. By default 3, or as many as there are participants. */
    public SpaceSpec replicas(int replicas) {
        return new SpaceSpec(wire.toBuilder().setReplicas(positive("replicas", replicas)));
    }

    /** Adds other spaces that its transactions may {@linkplain ReadTransaction#space read}. */
    public SpaceSpec reads(String... spaces) {
        return new SpaceSpec(wire.toBuilder().addAllReads(Utf8.spaces(spaces)));
    }

    /** How long it keeps a version that has been overwritten: from 1 s to 30 days, and 5 min by default. */
    public SpaceSpec retention(Duration age) {
        return new SpaceSpec(
                wire.toBuilder().setRetention(wire.getRetention().toBuilder().setAge(Times.duration(age))));
    }

    /** Also drops all but this many of each key's newest versions. Zero, the default, sets no such limit. */
    public SpaceSpec retainVersions(int versions) {
        return new SpaceSpec(
                wire.toBuilder().setRetention(wire.getRetention().toBuilder().setVersions(versions)));
    }

    /** These settings as the gRPC API takes them. */
    public CreateSpaceRequest toRequest() {
        return wire;
    }

    /** The cluster would take zero for the default. */
    private static int positive(String what, int count) {
        if (count < 1) {
            throw new IllegalArgumentException(what + " must be at least 1, not " + count);
        }
        return count;
    }
}
