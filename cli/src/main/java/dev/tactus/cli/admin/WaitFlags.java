package dev.tactus.cli.admin;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import dev.tactus.cli.client.ClusterConnection;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Terminal;
import dev.tactus.v1.GetStatusResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Function;
import picocli.CommandLine.Option;

/** The flags of a command that can wait for the cluster, and the waiting itself. */
final class WaitFlags {
    private static final Duration POLL = Duration.ofMillis(200);
    private static final Duration PROGRESS = Duration.ofSeconds(1);

    @Option(names = "--wait", fallbackValue = "true", order = 10, description = "Wait for that, and show progress.")
    boolean enabled;

    @Option(
            names = "--wait-limit",
            paramLabel = "DURATION",
            order = 11,
            description = "How long to wait before failing. Default: 1h.")
    Duration limit = Duration.ofHours(1);

    /**
     * Polls until nothing is pending, and returns that status. Meanwhile prints what is pending to standard error.
     *
     * @param outage how long the cluster may fail to answer, as when the node that is asked restarts
     */
    GetStatusResponse until(
            ClusterConnection cluster,
            Duration outage,
            Terminal terminal,
            Function<GetStatusResponse, Optional<String>> pending) {
        long began = System.nanoTime();
        long answered = began;
        long lastPrinted = began - PROGRESS.toNanos();
        String last = "";
        while (true) {
            GetStatusResponse status = null;
            String what = "";
            try {
                status = cluster.status();
                answered = System.nanoTime();
            } catch (CommandFailure failure) {
                if (hasPassed(outage, answered)) {
                    throw failure;
                }
                what = String.valueOf(failure.getMessage());
            }
            if (status != null) {
                Optional<String> left = pending.apply(status);
                if (left.isEmpty()) {
                    return status;
                }
                what = left.get();
            }
            if (hasPassed(limit, began)) {
                throw new CommandFailure("gave up after " + Quantities.format(limit) + ": " + what);
            }
            if (!what.equals(last) && hasPassed(PROGRESS, lastPrinted)) {
                terminal.warn("waiting: " + what);
                last = what;
                lastPrinted = System.nanoTime();
            }
            sleepUninterruptibly(POLL);
        }
    }

    private static boolean hasPassed(Duration time, long sinceNanos) {
        return Duration.ofNanos(System.nanoTime() - sinceNanos).compareTo(time) >= 0;
    }
}
