package dev.tactus.bench.footprint;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Times {@code tactus dev} from its launch to the answer to its first write.
 *
 * @param onNewData one time for each run, in ascending order
 * @param onExistingData the same, for the directory that each of those runs left at a clean stop
 */
public record StartupBenchmark(List<Duration> onNewData, List<Duration> onExistingData) {

    public static StartupBenchmark measure(Path launcher, int runs) throws IOException, InterruptedException {
        try (DevLauncher dev = new DevLauncher(launcher)) {
            // This one loads the client's classes, which are no part of the node's start.
            dev.time("first");
            List<Duration> onNewData = new ArrayList<>();
            List<Duration> onExistingData = new ArrayList<>();
            for (int run = 0; run < runs; run++) {
                onNewData.add(dev.time("run-" + run));
                onExistingData.add(dev.time("run-" + run));
            }
            return new StartupBenchmark(
                    onNewData.stream().sorted().toList(),
                    onExistingData.stream().sorted().toList());
        }
    }
}
