package dev.tactus.cli.serve;

import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "node", description = "Run one node of a cluster.")
public final class NodeCommand extends ServingCommand {
    @Option(names = "--id", required = true, paramLabel = "ID", description = "This node's name, for good.")
    String id;

    @Option(names = "--listen", required = true, paramLabel = "HOST:PORT", description = "Where to serve gRPC.")
    Address listen;

    @Option(
            names = "--peers",
            required = true,
            split = ",",
            paramLabel = "ID=HOST:PORT",
            description = "Every coordinator, as other nodes reach it. Its Raft port is PORT + 100,"
                    + " unless it is written ID=HOST:PORT/RAFT_PORT.")
    List<CoordinatorAddress> peers;

    @Option(names = "--data", required = true, paramLabel = "DIR", description = "The data directory.")
    Path data;

    @Option(
            names = "--roles",
            split = ",",
            paramLabel = "ROLE",
            defaultValue = "coordinator,participant",
            description = "coordinator, participant or both. Default: both.")
    Set<NodeRole> roles;

    @Option(
            names = "--advertise",
            paramLabel = "HOST:PORT",
            description = "Where other nodes reach this one. Default: its entry in --peers, or else --listen.")
    private @Nullable Address advertise;

    @Option(
            names = "--raft-listen",
            paramLabel = "HOST:PORT",
            description = "Where a coordinator serves Raft. Default: the host of --listen, and its Raft port.")
    private @Nullable Address raftListen;

    @Option(
            names = "--http-listen",
            paramLabel = "HOST:PORT",
            description =
                    "Where to serve the console, /health and /metrics. Default: --listen, with 200 added to its port.")
    private @Nullable Address httpListen;

    @Option(
            names = "--security",
            paramLabel = "DIR",
            description = "Serve TLS and require tokens, with the files that 'tactus security' makes for nodes.")
    private @Nullable Path security;

    @Option(
            names = "--insecure",
            fallbackValue = "true",
            description = "Listen beyond loopback without --security, open to whoever can reach the ports.")
    boolean insecure;

    @Override
    NodeSettings.Builder settings() {
        return NodeSettings.builder(id, listen, peers, data)
                .roles(roles)
                .advertise(advertise)
                .raftListen(raftListen)
                .httpListen(httpListen)
                .security(security)
                .insecure(insecure);
    }
}
