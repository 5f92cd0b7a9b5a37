package dev.tactus.cli.serve;

import static java.util.stream.Collectors.joining;

import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.recovery.ClusterRecovery;
import java.io.Console;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "recover",
        description = "Form a new cluster from the data directory of a stopped node, when most coordinators are gone"
                + " for good. It says what may be lost, and asks.")
public final class RecoverCommand extends Subcommand {
    @Option(names = "--data", required = true, paramLabel = "DIR", description = "The survivor's data directory.")
    Path data;

    /** Not named --peers, since TACTUS_PEERS probably still lists the old cluster. */
    @Option(
            names = "--new-peers",
            split = ",",
            paramLabel = "ID=HOST:PORT",
            description = "Every coordinator of the new cluster, as in --peers. All but the survivor start on empty"
                    + " directories. Default: the survivor alone.")
    List<CoordinatorAddress> peers = List.of();

    @Option(names = "--yes", fallbackValue = "true", description = "Do not ask.")
    boolean yes;

    @Override
    protected void run() throws IOException {
        require(!data.toString().isEmpty(), "--data is empty; name a directory");
        require(
                peers.stream().map(CoordinatorAddress::id).distinct().count() == peers.size(),
                "--new-peers names a node twice");
        Stream<Address> addresses = peers.stream().flatMap(peer -> Stream.of(peer.grpc(), peer.raft()));
        require(
                addresses.distinct().count() == 2L * peers.size(),
                "--new-peers uses an address twice, counting the Raft ports");
        try (ClusterRecovery recovery = ClusterRecovery.prepare(data)) {
            String node = recovery.node();
            require(
                    peers.isEmpty() || peers.stream().anyMatch(peer -> peer.id().equals(node)),
                    "--new-peers must name the survivor, " + node);
            terminal.line("Node " + node + " will form a new cluster"
                    + (peers.size() > 1 ? " of " + peers.size() + " coordinators." : " on its own."));
            recovery.losses().forEach(loss -> terminal.line("- " + loss));
            terminal.line("Go on only if the old cluster is stopped for good, and no survivor has a later position.");
            confirm();
            String cluster = recovery.run(peers);
            String flag = peers.isEmpty()
                    ? node + "=HOST:PORT"
                    : peers.stream().map(CoordinatorAddress::toString).collect(joining(","));
            terminal.line("Formed cluster " + cluster + ". Start node " + node + " with --peers " + flag
                    + (peers.size() > 1 ? ", and the other coordinators likewise on empty directories." : "."));
        }
    }

    @SuppressWarnings("SystemConsoleNull") // Java 22 to 24 have a console without a terminal, whose input then ends.
    private void confirm() {
        if (yes) {
            return;
        }
        Console console = System.console();
        if (console == null) {
            throw new CommandFailure("nothing was changed, since there is no terminal to ask on; pass --yes to go on");
        }
        String answer = console.readLine("Type yes to go on: ");
        if (answer == null || !answer.strip().equalsIgnoreCase("yes")) {
            throw new CommandFailure("nothing was changed");
        }
    }
}
