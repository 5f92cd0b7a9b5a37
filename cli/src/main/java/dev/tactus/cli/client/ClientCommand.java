package dev.tactus.cli.client;

import dev.tactus.cli.command.Subcommand;
import dev.tactus.cli.command.Terminal;
import dev.tactus.node.config.Address;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that calls a running cluster. */
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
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
    public Duration timeout = Duration.ofSeconds(10);

    // Without a fallback, picocli would make the flag the opposite of TACTUS_JSON.
    @Option(names = "--json", fallbackValue = "true", order = 22, description = "Print one line of JSON.")
    public boolean json;

    @Mixin
    CredentialFlags credentials = new CredentialFlags();

    protected abstract void run(ClusterConnection cluster, Terminal terminal);

    @Override
    protected final void run(Terminal terminal) {
        require(!timeout.isZero(), "--timeout must be above zero");
        require(!addresses.isEmpty(), "--address is empty");
        try (ClusterConnection cluster = new ClusterConnection(addresses, credentials, timeout)) {
            run(cluster, terminal);
        }
    }
}
