package dev.tactus.cli.serve;

import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.NodeSettings;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "dev", description = "Run one durable node on loopback, with a space named default.")
public final class DevCommand extends ServingCommand {
    private static final String ID = "dev";

    @Option(names = "--port", paramLabel = "PORT", description = "The gRPC port. Default: 7400.")
    int port = 7400;

    @Option(names = "--raft-port", paramLabel = "PORT", description = "The Raft port. Default: --port + 100.")
    private @Nullable Integer raftPort;

    @Option(
            names = "--http-port",
            paramLabel = "PORT",
            description = "The port of the console, /health and /metrics. Default: --port + 200.")
    private @Nullable Integer httpPort;

    @Option(names = "--data", paramLabel = "DIR", description = "The data directory. Default: tactus-data.")
    Path data = Path.of("tactus-data");

    @Override
    NodeSettings.Builder settings() {
        Address listen = new Address("127.0.0.1", port);
        int raft = raftPort == null ? CoordinatorAddress.defaultRaftPort(listen) : raftPort;
        if (raft == port) {
            throw new IllegalArgumentException("--port and --raft-port must differ");
        }
        return NodeSettings.builder(ID, listen, List.of(new CoordinatorAddress(ID, listen, raft)), data)
                .httpListen(httpPort == null ? null : listen.withPort(httpPort));
    }
}
