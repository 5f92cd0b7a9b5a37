package dev.tactus.cli.keys;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.cli.client.ClusterConnection;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Terminal;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.TransactionServiceGrpc;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "get", description = "Print the value of a key.")
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
public final class GetCommand extends KeyCommand {
    @Parameters(paramLabel = "KEY", description = "The key to read.")
    String key;

    @Mixin
    SnapshotFlags snapshot = new SnapshotFlags();

    @Override
    protected void run(ClusterConnection cluster, Terminal terminal) {
        RunRequest request = begin().setReadOnly(snapshot.mode(this).orElse(ReadOnly.getDefaultInstance()))
                .addSteps(Step.newBuilder().setGet(Get.newBuilder().setKey(key)))
                .build();
        GetResult result = cluster.call(TransactionServiceGrpc.getRunMethod(), request)
                .getResults(0)
                .getGet();
        if (json) {
            terminal.line(Terminal.json(result));
        } else if (result.hasValue()) {
            terminal.line(ValueFormat.text(result.getValue()));
        } else {
            throw new CommandFailure("space " + quote(space) + " has no key " + quote(key));
        }
    }
}
