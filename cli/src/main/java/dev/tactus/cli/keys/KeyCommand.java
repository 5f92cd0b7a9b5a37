package dev.tactus.cli.keys;

import dev.tactus.cli.client.ClientCommand;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.TransactionServiceGrpc;
import picocli.CommandLine.Option;

/** A command that runs a transaction on the keys of one space. */
abstract class KeyCommand extends ClientCommand {
    @Option(names = "--space", paramLabel = "NAME", order = 10, description = "The space. Default: default.")
    String space = "default";

    final RunRequest.Builder begin() {
        return RunRequest.newBuilder().setSpace(space).setTimeout(Times.duration(timeout));
    }

    final RunResponse send(RunRequest.Builder request) {
        return cluster.call(TransactionServiceGrpc.getRunMethod(), request.build());
    }
}
