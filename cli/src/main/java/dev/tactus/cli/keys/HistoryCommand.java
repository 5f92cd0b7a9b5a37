package dev.tactus.cli.keys;

import com.google.protobuf.util.Timestamps;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.History;
import dev.tactus.v1.HistoryResult;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "history", description = "List the retained versions of a key, the newest first.")
public final class HistoryCommand extends KeyCommand {
    @Parameters(paramLabel = "KEY", description = "The key.")
    String key;

    @Option(names = "--limit", paramLabel = "N", description = "The most versions to list, up to 1000. Default: 100.")
    int limit = Limits.DEFAULT_HISTORY_VERSIONS;

    @Option(names = "--before", paramLabel = "TIME", description = "List only versions older than this.")
    private @Nullable Instant before;

    @Mixin
    SnapshotFlags snapshot = new SnapshotFlags();

    @Override
    protected void runConnected() {
        require(limit > 0 && limit <= Limits.HISTORY_VERSIONS, "--limit must be from 1 to " + Limits.HISTORY_VERSIONS);
        History.Builder step = History.newBuilder().setKey(key).setLimit(limit);
        if (before != null) {
            step.setBefore(Times.timestamp(before));
        }
        ReadOnly mode = snapshot.mode(this).orElse(SnapshotFlags.within(Duration.ZERO));
        RunResponse response =
                send(begin().setReadOnly(mode).addSteps(Step.newBuilder().setHistory(step)));
        HistoryResult result = response.getResults(0).getHistory();
        if (json) {
            terminal.printJson(result);
            return;
        }
        terminal.table(
                "TIME, TYPE, VALUE",
                result.getVersionsList(),
                version -> ValueFormat.row(version.getValue(), Timestamps.toString(version.getTime())));
        if (result.hasResumeBefore()) {
            terminal.warn(
                    "there may be more versions; go on with --before " + Timestamps.toString(result.getResumeBefore()));
        } else if (result.getTruncated()) {
            terminal.warn("any older versions are no longer retained");
        }
    }
}
