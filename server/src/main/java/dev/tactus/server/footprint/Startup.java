package dev.tactus.server.footprint;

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
public record Startup(List<Duration> onNewData, List<Duration> onExistingData) {

    public static Startup measure(Path launcher, int runs) throws IOException, InterruptedException {
        try (Launches launches = new Launches(launcher)) {
            // This one loads the client's classes, which are no part of the node's start.
            launches.time("first");
            List<Duration> onNewData = new ArrayList<>();
            List<Duration> onExistingData = new ArrayList<>();
            for (int run = 0; run < runs; run++) {
                onNewData.add(launches.time("run-" + run));
                onExistingData.add(launches.time("run-" + run));
            }
            return new Startup(
                    onNewData.stream().sorted().toList(),
                    onExistingData.stream().sorted().toList());
        }
    }
}
