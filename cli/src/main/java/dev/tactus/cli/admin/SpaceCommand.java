package dev.tactus.cli.admin;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.command.AlgorithmNames;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.cli.command.Terminal;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.Retention;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import dev.tactus.v1.UpdateSpaceRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "space",
        description = "Create, change and list spaces.",
        subcommands = {SpaceCommand.CreateSpace.class, SpaceCommand.UpdateSpace.class, SpaceCommand.ListSpaces.class})
public final class SpaceCommand {
    static void printSpaces(GetStatusResponse status, Terminal terminal) {
        Map<String, List<SegmentStatus>> segments =
                status.getSegmentsList().stream().collect(groupingBy(SegmentStatus::getSpace));
        String header = "SPACE, ALGORITHM, SEGMENTS, REPLICAS, RETENTION, STATE, TIMING, READS";
        terminal.table(
                header,
                status.getSpacesList(),
                space -> List.of(
                        space.getName(),
                        AlgorithmNames.name(space.getAlgorithm()),
                        space.getSegments(),
                        space.getReplicas(),
                        RetentionFlags.describe(space.getRetention()),
                        state(segments.getOrDefault(space.getName(), List.of())),
                        space.getTiming() == Timing.TIMING_HARD ? "hard" : "soft",
                        space.getReadsCount() == 0 ? "-" : String.join(",", space.getReadsList())));
    }

    private static String state(List<SegmentStatus> segments) {
        long unowned = segments.stream()
                .filter(segment -> segment.getOwner().isEmpty())
                .count();
        long degraded = segments.stream()
                .filter(segment -> segment.getReadyReplicasCount() < segment.getReplicasCount())
                .count();
        if (unowned > 0) {
            return "no owner for " + unowned + " of " + segments.size() + " segments";
        }
        return degraded > 0
                ? "a replica is not ready in " + degraded + " of " + segments.size() + " segments"
                : "ready";
    }

    @Command(name = "create", description = "Create a space.")
    static final class CreateSpace extends ClientCommand {
        @Parameters(paramLabel = "NAME", description = "Up to 64 ASCII letters, digits, '.', '_' and '-'.")
        String name;

        @Option(
                names = "--algorithm",
                paramLabel = "NAME",
                description = "How conflicts are settled: " + AlgorithmNames.NAMES + ". Default: optimistic.")
        private @Nullable String algorithm;

        @Option(names = "--segments", paramLabel = "N", description = "Hash partitions, at most 256. Default: 8.")
        private @Nullable Integer segments;

        @Option(
                names = "--replicas",
                paramLabel = "N",
                description = "Copies of each segment. Default: 3, as far as there are participants.")
        private @Nullable Integer replicas;

        @Mixin
        RetentionFlags retention = new RetentionFlags();

        @Option(
                names = "--timing",
                paramLabel = "CLASS",
                description = "soft, or hard for a space that only tasks write. Default: soft.")
        String timing = "soft";

        @Option(
                names = "--reads",
                split = ",",
                paramLabel = "SPACE",
                description = "Spaces that it may read: of the other timing class, or above it in a hierarchy.")
        List<String> reads = new ArrayList<>();

        @Option(
                names = "--commit-allowance",
                paramLabel = "DURATION",
                description = "For a hard space: the time that admission sets aside for each commit. Default: 10ms.")
        private @Nullable Duration commitAllowance;

        @Override
        protected void runConnected() {
            boolean hard = timing.equalsIgnoreCase("hard");
            require(
                    hard || timing.equalsIgnoreCase("soft"),
                    "--timing takes soft or hard, not " + Failures.quote(timing));
            CreateSpaceRequest.Builder request = CreateSpaceRequest.newBuilder()
                    .setName(name)
                    .setTiming(hard ? Timing.TIMING_HARD : Timing.TIMING_SOFT)
                    .addAllReads(reads)
                    .setSegments(count("--segments", segments))
                    .setRetention(retention.toProto(this))
                    .setReplicas(count("--replicas", replicas));
            String chosen = algorithm;
            if (chosen != null) {
                request.setAlgorithm(checked(() -> AlgorithmNames.parse(chosen)));
            }
            if (commitAllowance != null) {
                request.setCommitAllowance(Times.duration(commitAllowance));
            }
            Space space = cluster.call(AdminServiceGrpc.getCreateSpaceMethod(), request.build())
                    .getSpace();
            print(space, "Created space " + space.getName());
        }

        /** Refuses 0, which on the wire would mean the default. */
        private int count(String flag, @Nullable Integer given) {
            require(given == null || given > 0, flag + " must be at least 1");
            return given == null ? 0 : given;
        }
    }

    @Command(name = "update", description = "Change what a space reads, or its retention.")
    static final class UpdateSpace extends ClientCommand {
        @Parameters(paramLabel = "NAME", description = "The space.")
        String name;

        @Option(
                names = "--reads",
                split = ",",
                paramLabel = "SPACE",
                description = "The spaces that it may read, in place of the present ones.")
        List<String> reads = new ArrayList<>();

        @Option(names = "--clear-reads", fallbackValue = "true", description = "Read no other space.")
        boolean clearReads;

        @Mixin
        RetentionFlags retention = new RetentionFlags();

        @Override
        protected void runConnected() {
            require(
                    !reads.isEmpty() || clearReads || retention.given(),
                    "give --reads, --clear-reads, --retention or --retain-versions");
            require(reads.isEmpty() || !clearReads, "give --reads or --clear-reads, but not both");
            UpdateSpaceRequest.Builder request = UpdateSpaceRequest.newBuilder()
                    .setName(name)
                    .addAllReads(reads)
                    .setClearReads(clearReads)
                    .setRetention(retention.toProto(this));
            Space space = cluster.call(AdminServiceGrpc.getUpdateSpaceMethod(), request.build())
                    .getSpace();
            print(space, "Updated space " + space.getName());
        }
    }

    @Command(name = "list", description = "List the spaces.")
    static final class ListSpaces extends ClientCommand {
        @Override
        protected void runConnected() {
            GetStatusResponse status = cluster.status();
            if (json) {
                terminal.line(status.getSpacesList().stream()
                        .map(Terminal::json)
                        .collect(joining(",", "{\"spaces\":[", "]}")));
            } else {
                printSpaces(status, terminal);
            }
        }
    }

    /** The flags that say which old versions a space keeps. */
    static final class RetentionFlags {
        @Option(
                names = "--retention",
                paramLabel = "DURATION",
                description = "How long overwritten versions are kept, from 1s to 30d. A new space has 5m.")
        private @Nullable Duration age;

        @Option(
                names = "--retain-versions",
                paramLabel = "N",
                description = "Also keep only this many versions of each key. A new space has 0, for no such limit.")
        private @Nullable Integer versions;

        boolean given() {
            return age != null || versions != null;
        }

        /** A flag that was not given leaves its field unset. */
        Retention toProto(Subcommand command) {
            Retention.Builder retention = Retention.newBuilder();
            if (age != null) {
                retention.setAge(Times.duration(age));
            }
            if (versions != null) {
                command.require(versions >= 0, "--retain-versions cannot be negative");
                retention.setVersions(versions);
            }
            return retention.build();
        }

        static String describe(Retention retention) {
            String age = Quantities.format(retention.getAge());
            return retention.getVersions() == 0 ? age : age + ", newest " + retention.getVersions();
        }
    }
}
