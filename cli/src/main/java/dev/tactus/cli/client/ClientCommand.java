package dev.tactus.cli.client;

import com.google.protobuf.Message;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.cli.command.Terminal;
import dev.tactus.node.config.Address;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that calls a running cluster. */
@SuppressWarnings("NullAway.Init") // The fields are set before the command runs.
public abstract class ClientCommand extends Subcommand {
    @Option(
            names = "--address",
            split = ",",
            paramLabel = "HOST:PORT",
            order = 20,
            defaultValue = "127.0.0.1:7400",
            description = "Any nodes of the cluster. Default: 127.0.0.1:7400.")
    List<Address> addresses;

    @Option(
            names = "--timeout",
            paramLabel = "DURATION",
            order = 21,
            description = "How long the command may take, such as 5s or 500ms. Default: 10s.")
    protected Duration timeout = Duration.ofSeconds(10);

    // Without a fallback, picocli would make the flag the opposite of TACTUS_JSON.
    @Option(names = "--json", fallbackValue = "true", order = 22, description = "Print one line of JSON.")
    protected boolean json;

    @Mixin
    CredentialFlags credentials = new CredentialFlags();

    /** Open during {@link #runConnected}. */
    protected ClusterConnection cluster;

    protected abstract void runConnected();

    @Override
    protected final void run() {
        require(!timeout.isZero(), "--timeout must be above zero");
        require(!addresses.isEmpty(), "--address is empty");
        try (ClusterConnection connection = new ClusterConnection(addresses, credentials, timeout)) {
            cluster = connection;
            runConnected();
        }
    }

    /** Prints the result with --json, and otherwise the text. */
    protected final void print(Message result, String text) {
        terminal.line(json ? Terminal.json(result) : text);
    }
}
