package dev.tactus.cli.keys;

import com.google.protobuf.util.Timestamps;
import dev.tactus.Tactus;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.WatchUpdate;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Quantities;
import dev.tactus.internal.format.Times;
import dev.tactus.localcluster.ExitCleanup;
import dev.tactus.v1.Change;
import dev.tactus.v1.ChangeSet;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Uses the SDK, so the watch survives node failures, and blocked output applies back-pressure to the stream. */
@Command(name = "watch", description = "Print the changes under a prefix as they commit, until Ctrl-C.")
public final class WatchCommand extends KeyCommand {
    /** How long Ctrl-C waits for an update that is being printed. */
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(1);

    private static final Duration WARN_STALENESS = Duration.ofSeconds(10);

    @Parameters(arity = "0..1", paramLabel = "PREFIX", description = "Watch only the keys that start with this.")
    String prefix = "";

    @Option(
            names = "--resume",
            paramLabel = "TOKEN",
            description = "Go on where an earlier watch stopped. Default: begin now.")
    String token = "";

    /** The token of the last update that was printed in full. */
    private volatile @Nullable String printed;

    private boolean behind;

    @Override
    protected void runConnected() {
        WatchSpec from = checked(() -> token.isEmpty()
                ? WatchSpec.prefix(prefix)
                : WatchSpec.prefix(prefix).resume(token));
        try (Tactus tactus = cluster.client();
                Watch watch = checked(() -> tactus.space(space)).watch(from, update -> printUpdate(update))) {
            Thread hook = new Thread(
                    () -> {
                        stop(watch);
                        // The exit code would otherwise be that of the signal, even after a clean stop.
                        Runtime.getRuntime().halt(ExitCode.OK);
                    },
                    "tactus-stop");
            Runtime.getRuntime().addShutdownHook(hook);
            try {
                watch.ended().get();
            } catch (InterruptedException e) {
                stop(watch);
            } catch (ExecutionException e) {
                throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
            } finally {
                ExitCleanup.removeHook(hook);
            }
        }
    }

    private void stop(Watch watch) {
        watch.close();
        watch.ended()
                .exceptionally(failure -> null)
                .completeOnTimeout(null, STOP_TIMEOUT.toNanos(), TimeUnit.NANOSECONDS)
                .join();
        if (printed != null) {
            terminal.warn("stopped; go on with --resume " + printed);
        }
    }

    private void printUpdate(WatchUpdate update) {
        WatchResponse message = toProto(update);
        if (json) {
            terminal.printJson(message);
        } else {
            if (printed == null && token.isEmpty()) {
                terminal.warn("watching from " + Timestamps.toString(message.getProgress()) + "; Ctrl-C stops");
            }
            message.getTransactionsList().forEach(this::printChanges);
            boolean late = update.staleness()
                    .filter(age -> age.compareTo(WARN_STALENESS) > 0)
                    .isPresent();
            if (late && !behind) {
                terminal.warn("the watch is over " + Quantities.format(WARN_STALENESS) + " behind");
            }
            behind = late;
        }
        if (terminal.out().checkError()) {
            throw new CommandFailure("cannot write to standard output");
        }
        printed = update.token();
    }

    private void printChanges(ChangeSet transaction) {
        String time = Timestamps.toString(transaction.getTime());
        terminal.table(transaction.getChangesList().stream()
                .map(change -> ValueFormat.row(change.getValue(), time, change.getKey()))
                .toList());
    }

    /** Every command's JSON is that of the gRPC messages. */
    private static WatchResponse toProto(WatchUpdate update) {
        WatchResponse.Builder message = WatchResponse.newBuilder()
                .setProgress(Times.timestamp(update.progress()))
                .setToken(update.token());
        update.staleness().ifPresent(age -> message.setStaleness(Times.duration(age)));
        for (var transaction : update.transactions()) {
            ChangeSet.Builder changes = message.addTransactionsBuilder()
                    .setTime(Times.timestamp(transaction.time()))
                    .setToken(transaction.token());
            for (var change : transaction.changes()) {
                Change.Builder entry = changes.addChangesBuilder().setKey(change.key());
                change.value().map(ValueFormat::toProto).ifPresent(entry::setValue);
            }
        }
        return message.build();
    }
}
