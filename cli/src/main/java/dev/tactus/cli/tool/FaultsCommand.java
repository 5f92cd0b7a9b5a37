package dev.tactus.cli.tool;

import static dev.tactus.internal.format.Failures.quote;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toCollection;

import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.faults.DamageKind;
import dev.tactus.faults.FaultKind;
import dev.tactus.faults.FaultRun;
import dev.tactus.faults.FileDamage;
import dev.tactus.faults.FileKind;
import dev.tactus.faults.Labelled;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "faults", description = "Put three real nodes through real faults under load, and check the history.")
public final class FaultsCommand extends Subcommand {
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
    private @Nullable Long seed;

    @Option(
            names = "--keep",
            paramLabel = "DIR",
            order = 3,
            description = "Work in this new or empty directory, and leave the history and logs there.")
    private @Nullable Path keep;

    @Option(
            names = "--kinds",
            split = ",",
            paramLabel = "KIND",
            order = 4,
            description = "Only these kinds of fault, such as kill,torn-log. Default: all.")
    private @Nullable List<String> kinds;

    @Option(
            names = "--files",
            split = ",",
            paramLabel = "FILE",
            order = 5,
            description = "Damage only these kinds of file, such as raft-meta,store-table, in every way in each round.")
    private @Nullable List<String> files;

    @Option(
            names = "--damage",
            split = ",",
            paramLabel = "WAY",
            order = 6,
            description = "Damage files only in these ways, such as deleted,older-copy, and every file in each round.")
    private @Nullable List<String> damage;

    @Option(
            names = "--max-gap",
            paramLabel = "TIME",
            order = 7,
            description = "Fail if commits stop for longer than this. Default: 5s to 30s, by the kind of fault.")
    private @Nullable Duration maxGap;

    @Option(
            names = "--strict",
            fallbackValue = "true",
            order = 8,
            description = "Fail if this machine cannot inject a kind, rather than skip it.")
    boolean strict;

    @Override
    protected void run() throws IOException {
        require(duration.compareTo(LONGEST) <= 0, "--duration must be at most 1h");
        require(keep == null || !keep.toString().isEmpty(), "--keep is empty; name a directory");
        require(
                maxGap == null || (maxGap.compareTo(Duration.ofSeconds(1)) >= 0 && maxGap.compareTo(LONGEST) <= 0),
                "--max-gap must be from 1s to 1h");
        boolean damageChosen = files != null || damage != null;
        Set<FaultKind> faults = choose(kinds, FaultKind.values(), "fault");
        if (damageChosen && kinds == null) {
            faults.removeIf(fault -> !fault.takesDamage());
        }
        require(
                !damageChosen || faults.stream().anyMatch(FaultKind::takesDamage),
                "--files and --damage need damage or damage-with-stale-peer in --kinds");
        List<FileDamage> combinations = FileDamage.combinations(
                choose(files, FileKind.values(), "file"), choose(damage, DamageKind.values(), "damage"));
        require(
                !combinations.isEmpty(),
                "a file that never changes has no older copy; choose other --files or --damage");
        long drawn = seed != null ? seed : ThreadLocalRandom.current().nextInt(1_000_000);
        List<String> problems = FaultRun.run(
                new FaultRun.Settings(faults, combinations, damageChosen, maxGap, duration, drawn, strict, keep),
                terminal::line);
        problems.forEach(terminal::warnLines);
        if (!problems.isEmpty()) {
            throw new CommandFailure("the fault run with seed " + drawn + " did not pass");
        }
    }

    /** The constants with these labels, or all of them if the flag was not given. */
    private <T extends Labelled> Set<T> choose(@Nullable List<String> labels, T[] all, String noun) {
        Stream<T> chosen =
                labels == null ? Stream.of(all) : labels.stream().map(label -> checked(() -> parse(label, all, noun)));
        return chosen.collect(toCollection(HashSet::new));
    }

    private static <T extends Labelled> T parse(String label, T[] all, String noun) {
        return Stream.of(all)
                .filter(constant -> constant.label().equals(label))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException(quote(label) + " is not a kind of " + noun
                        + "; choose from " + Stream.of(all).map(Labelled::label).collect(joining(", "))));
    }
}
