package dev.tactus.cli.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.Tactus;
import dev.tactus.bench.OverwriteBenchmark;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** It starts its own nodes, since it has to look into their directories and heaps. */
@Command(
        name = "overwrite",
        description = "Overwrite the same keys for minutes, and check that disk and heap level off.")
final class OverwriteCommand extends ResultTableCommand {
    private static final Path JCMD = Path.of(System.getProperty("java.home"), "bin", "jcmd");
    private static final Pattern LIVE_BYTES = Pattern.compile("(?m)^Total +\\d+ +(\\d+)");

    @Option(names = "--rate", paramLabel = "N", description = "Transactions a second, of 10 KiB each. Default: 100.")
    int rate = 100;

    @Option(names = "--duration", paramLabel = "DURATION", description = "How long to write. Default: 4m.")
    Duration duration = Duration.ofMinutes(4);

    @Override
    protected void run() throws IOException {
        OverwriteBenchmark benchmark = checked(() -> new OverwriteBenchmark(rate, duration, terminal.err()));
        if (!Files.isExecutable(JCMD)) {
            throw new CommandFailure("measuring a heap takes " + JCMD + "; run this with a JDK");
        }
        terminal.progress("Starting three nodes.");
        try (LocalCluster cluster = LocalCluster.builder()
                        .flags("--checkpoint-size=4MiB")
                        .jvmFlags("-XX:TieredStopAtLevel=1")
                        .start();
                Tactus tactus = Tactus.connect(cluster.addresses().split(",", -1))) {
            report(benchmark.run(tactus, () -> footprint(cluster)));
        }
    }

    private static OverwriteBenchmark.ResourceUse footprint(LocalCluster cluster) {
        cluster.requireNoCrashes();
        long disk = 0;
        long heap = 0;
        for (LocalNode node : cluster.nodes()) {
            disk = Math.max(disk, size(node.data().toFile()));
            heap = Math.max(heap, liveHeap(node));
        }
        return new OverwriteBenchmark.ResourceUse(disk, heap);
    }

    /** Unlike a walk by {@link Files}, this takes a file that is deleted meanwhile as empty. */
    private static long size(File file) {
        File[] children = file.listFiles();
        return children == null
                ? file.length()
                : Arrays.stream(children).mapToLong(OverwriteCommand::size).sum();
    }

    private static long liveHeap(LocalNode node) {
        String pid = Long.toString(node.process().orElseThrow().pid());
        try {
            Process jcmd = new ProcessBuilder(JCMD.toString(), "-J-XX:TieredStopAtLevel=1", pid, "GC.class_histogram")
                    .redirectErrorStream(true)
                    .start();
            String histogram = new String(jcmd.getInputStream().readAllBytes(), UTF_8);
            Matcher total = LIVE_BYTES.matcher(histogram);
            if (!total.find()) {
                throw new CommandFailure("jcmd could not measure the heap of " + node.id() + ": "
                        + histogram.lines().limit(2).toList());
            }
            return Long.parseLong(total.group(1));
        } catch (IOException failed) {
            throw new UncheckedIOException(failed);
        }
    }
}
