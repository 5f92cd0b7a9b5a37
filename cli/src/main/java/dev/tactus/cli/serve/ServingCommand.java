package dev.tactus.cli.serve;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.tactus.cli.command.ErrorReporter;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.node.Node;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

/** Runs a node as the whole process, until a signal or a failure ends it. */
abstract class ServingCommand extends Subcommand {
    private static final Duration WARN_AFTER = Duration.ofSeconds(10);
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(20);

    @Option(
            names = "--checkpoint-size",
            paramLabel = "SIZE",
            order = 20,
            converter = Quantities.SizeConverter.class,
            description = "Log bytes between a coordinator's checkpoints. Default: 64MiB.")
    long checkpointBytes = NodeSettings.DEFAULT_CHECKPOINT_BYTES;

    @Option(
            names = "--log-level",
            paramLabel = "LEVEL",
            order = 21,
            description = "error, warn, info or debug. Default: warn.")
    Logging.Verbosity verbosity = Logging.Verbosity.WARN;

    @Option(
            names = "--tethered",
            fallbackValue = "true",
            order = 22,
            description = "Exit at once when standard input ends.")
    boolean tethered;

    abstract NodeSettings.Builder settings();

    @Override
    protected final void run() throws IOException {
        NodeSettings settings =
                checked(() -> settings().checkpointBytes(checkpointBytes).build());
        Logging.set(verbosity);
        if (tethered) {
            daemon("tactus-tether", ServingCommand::haltAtEndOfInput);
        }
        Node node = Node.start(settings);
        Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(node), "tactus-stop"));
        daemon("tactus-announce", () -> announce(node, settings));
        ErrorReporter.report(terminal, node.failure().join());
        // What the node acknowledged is durable, and a node that has failed cannot be trusted to close.
        Runtime.getRuntime().halt(ExitCode.SOFTWARE);
    }

    private void announce(Node node, NodeSettings settings) {
        boolean prompt = node.serving()
                .thenApply(serving -> true)
                .completeOnTimeout(false, WARN_AFTER.toSeconds(), TimeUnit.SECONDS)
                .join();
        if (!prompt) {
            terminal.warn("node " + settings.id() + " is still waiting for a leader: a new cluster needs"
                    + " all of --peers to be up, and one that has run before needs a majority");
            node.serving().join();
        }
        terminal.line("Node " + settings.id() + " is serving on " + settings.listen());
    }

    /** Halts, since the JVM's exit code would otherwise be that of the signal, even after a clean stop. */
    private void stop(Node node) {
        Thread closer = daemon("tactus-close", node::close);
        Uninterruptibles.joinUninterruptibly(closer, CLOSE_TIMEOUT);
        boolean stuck = closer.isAlive();
        if (stuck) {
            terminal.warn("the node did not close within " + Quantities.format(CLOSE_TIMEOUT));
        }
        Runtime.getRuntime().halt(stuck ? ExitCode.SOFTWARE : ExitCode.OK);
    }

    private static void haltAtEndOfInput() {
        try {
            System.in.transferTo(OutputStream.nullOutputStream());
        } catch (IOException broken) {
            // Input that cannot be read has ended too.
        }
        Runtime.getRuntime().halt(ExitCode.OK);
    }

    private static Thread daemon(String name, Runnable task) {
        Thread thread = new Thread(task, name);
        thread.setDaemon(true);
        thread.start();
        return thread;
    }
}
