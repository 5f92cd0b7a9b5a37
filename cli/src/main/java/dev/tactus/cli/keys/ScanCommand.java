package dev.tactus.cli.keys;

import com.google.protobuf.StringValue;
import dev.tactus.cli.command.Terminal;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Prints each page as it comes, so a scan of any size takes little memory. */
@Command(name = "scan", description = "List keys and their values in order, from one snapshot.")
public final class ScanCommand extends KeyCommand {
    /** How long the snapshot stays open between two pages, while the output may be blocked. */
    private static final Duration PAGE_LEASE = Duration.ofMinutes(1);

    @Parameters(arity = "0..1", paramLabel = "PREFIX", description = "List only the keys that start with this.")
    String prefix = "";

    @Option(names = "--start", paramLabel = "KEY", description = "The lowest key, included.")
    String start = "";

    @Option(names = "--end", paramLabel = "KEY", description = "The upper bound, left out.")
    String end = "";

    @Option(names = "--after", paramLabel = "KEY", description = "Go on past the last key of an earlier scan.")
    String after = "";

    @Option(names = "--reverse", fallbackValue = "true", description = "Go from the highest key down.")
    boolean reverse;

    @Option(names = "--limit", paramLabel = "N", description = "The most entries to list. Default: 1000.")
    long limit = Limits.DEFAULT_SCAN_ENTRIES;

    @Mixin
    SnapshotFlags snapshot = new SnapshotFlags();

    @Override
    protected void runConnected() {
        require(limit > 0, "--limit must be at least 1");

        // An open snapshot blocks no writer, so --timeout applies to each page and not to the whole scan.
        RunRequest.Builder request = snapshot.mode(this)
                .map(mode -> begin().setReadOnly(mode)
                        .setTimeout(Times.duration(Limits.READ_ONLY_TIMEOUT))
                        .setLease(Times.duration(PAGE_LEASE)))
                .orElseGet(() -> begin().setReadOnly(ReadOnly.getDefaultInstance()));
        String resumeAfter = after;
        long listed = 0;
        boolean first = true;
        do {
            request.setKeepOpen(true).addSteps(page(resumeAfter, limit - listed));
            RunResponse response = send(request);
            ScanResult page = response.getResults(0).getScan();
            if (json) {
                printJson(page, first, listed > 0);
            } else {
                printTable(page, first);
            }
            first = false;
            listed += page.getEntriesCount();
            resumeAfter = page.getResumeAfter();
            request = RunRequest.newBuilder().setTransaction(response.getTransaction());
        } while (!resumeAfter.isEmpty() && listed < limit && !terminal.out().checkError());
        send(request);

        String resume = Terminal.json(StringValue.of(resumeAfter));
        if (json) {
            terminal.line("],\"resumeAfter\":" + resume + "}");
        } else if (!resumeAfter.isEmpty() && listed == limit) {
            terminal.warn("there may be more keys; raise --limit, or go on with --after " + resume);
        }
    }

    private Step page(String resumeAfter, long wanted) {
        return Step.newBuilder()
                .setScan(Scan.newBuilder()
                        .setPrefix(prefix)
                        .setStart(start)
                        .setEnd(end)
                        .setReverse(reverse)
                        .setAfter(resumeAfter)
                        .setLimit((int) Math.min(wanted, Limits.SCAN_ENTRIES)))
                .build();
    }

    private void printJson(ScanResult page, boolean first, boolean followsEntries) {
        List<String> entries =
                page.getEntriesList().stream().map(Terminal::json).toList();
        String lead = followsEntries && !entries.isEmpty() ? "," : "";
        terminal.text((first ? "{\"entries\":[" : lead) + String.join(",", entries));
    }

    private void printTable(ScanResult page, boolean first) {
        List<List<String>> rows = new ArrayList<>();
        if (first) {
            rows.add(List.of("KEY", "TYPE", "VALUE"));
        }
        page.getEntriesList().forEach(entry -> rows.add(ValueFormat.row(entry.getValue(), entry.getKey())));
        terminal.table(rows);
    }
}
