package dev.tactus.cli.keys;

import dev.tactus.cli.command.Subcommand;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ReadOnly;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags with which a command reads a snapshot. */
final class SnapshotFlags {
    @Option(
            names = "--max-staleness",
            paramLabel = "DURATION",
            order = 11,
            description = "Read a snapshot that is at most this old, such as 5s. It needs no leader.")
    private @Nullable Duration maxStaleness;

    @Option(
            names = "--at",
            paramLabel = "TIME",
            order = 12,
            description = "Read the state at a past time, such as 2030-01-31T12:00:00Z.")
    private @Nullable Instant at;

    /** Empty if neither is given. */
    Optional<ReadOnly> mode(Subcommand command) {
        command.require(maxStaleness == null || at == null, "give --max-staleness or --at, but not both");
        if (at != null) {
            return Optional.of(ReadOnly.newBuilder().setAt(Times.timestamp(at)).build());
        }
        return Optional.ofNullable(maxStaleness).map(SnapshotFlags::within);
    }

    static ReadOnly within(Duration staleness) {
        return ReadOnly.newBuilder().setMaxStaleness(Times.duration(staleness)).build();
    }
}
