package dev.tactus.server.cli;

import static dev.tactus.internal.format.Failures.quote;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import dev.tactus.server.faults.Fault;
import dev.tactus.server.faults.FaultRun;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "faults", description = "Put three real nodes through real faults under load, and check the history.")
final class FaultsCommand extends Subcommand {
    /** The checker holds the whole history in memory. */
    private static final Duration LONGEST = Duration.ofHours(1);

    @Option(
            names = "--duration",
            paramLabel = "TIME",
            order = 1,
            description = "Go on for this long, up to 1h. Default: until each kind has struck once.")
    Duration duration = Duration.ZERO;

    @Option(
            names = "--seed",
            paramLabel = "S",
            order = 2,
            description = "Draws the faults' order and victims. Default: a random one.")
    @Nullable
    Long seed;

    @Option(
            names = "--keep",
            paramLabel = "DIR",
            order = 3,
            description = "Work in this new or empty directory, and leave the history and logs there.")
    @Nullable
    Path keep;

    @Option(
            names = "--kinds",
            split = ",",
            paramLabel = "KIND",
            order = 4,
            description = "Only these kinds of fault, such as kill,torn-log. Default: all.")
    @Nullable
    List<String> kinds;

    @Option(
            names = "--strict",
            fallbackValue = "true",
            order = 5,
            description = "Fail if this machine cannot inject a kind, rather than skip it.")
    boolean strict;

    @Override
    void run(Terminal terminal) throws IOException {
        require(duration.compareTo(LONGEST) <= 0, "--duration must be at most 1h");
        require(keep == null || !keep.toString().isEmpty(), "--keep is empty; name a directory");
        Set<Fault> faults = kinds == null
                ? Set.of(Fault.values())
                : kinds.stream().map(kind -> checked(() -> parse(kind))).collect(toSet());
        long drawn = seed != null ? seed : ThreadLocalRandom.current().nextInt(1_000_000);
        List<String> problems =
                FaultRun.run(new FaultRun.Settings(faults, duration, drawn, strict, keep), terminal::line);
        problems.forEach(terminal::complainAtLength);
        if (!problems.isEmpty()) {
            throw new CommandFailure("the fault run with seed " + drawn + " did not pass");
        }
    }

    private static Fault parse(String kind) {
        return Stream.of(Fault.values())
                .filter(fault -> fault.label().equals(kind))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException(quote(kind) + " is not a kind of fault; choose from "
                        + Stream.of(Fault.values()).map(Fault::label).collect(joining(", "))));
    }
}
