package dev.tactus.cli;

import dev.tactus.cli.command.Terminal;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.ExitCode;

/** Runs {@code tactus dev} and the common client commands once, so that bin/prepare learns which classes they load. */
final class TrainingRun {
    private static final List<String> COMMANDS = List.of("put key value", "get key", "scan", "status");
    private static final int TRIES = 300;
    private static final long PAUSE_MILLIS = 100;

    private TrainingRun() {}

    /** The only argument is a new directory for the node's data. */
    public static void main(String[] arguments) throws IOException, InterruptedException {
        Address address = FreePorts.address();
        Map<String, String> variables = Map.of(
                "TACTUS_DATA", arguments[0],
                "TACTUS_PORT", String.valueOf(address.port()),
                "TACTUS_RAFT_PORT", String.valueOf(FreePorts.address().port()),
                "TACTUS_ADDRESS", address.toString());
        Terminal terminal = Main.setUpProcess();
        new Thread(() -> Runtime.getRuntime().halt(Main.run(terminal, variables, "dev")), "tactus-dev").start();
        int exit = ExitCode.SOFTWARE;
        for (int tried = 0; exit != ExitCode.OK && tried < TRIES; tried++) {
            Thread.sleep(PAUSE_MILLIS);
            exit = LocalNode.statusAt(address).isPresent() ? ExitCode.OK : ExitCode.SOFTWARE;
        }
        for (String command : COMMANDS) {
            if (exit == ExitCode.OK) {
                exit = Main.run(terminal, variables, command.split(" ", -1));
            }
        }
        Runtime.getRuntime().halt(exit);
    }
}
