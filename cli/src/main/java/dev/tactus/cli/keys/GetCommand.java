package dev.tactus.cli.keys;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.cli.command.CommandFailure;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "get", description = "Print the value of a key.")
public final class GetCommand extends KeyCommand {
    @Parameters(paramLabel = "KEY", description = "The key to read.")
    String key;

    @Mixin
    SnapshotFlags snapshot = new SnapshotFlags();

    @Override
    protected void runConnected() {
        ReadOnly mode = snapshot.mode(this).orElse(ReadOnly.getDefaultInstance());
        Step.Builder step = Step.newBuilder().setGet(Get.newBuilder().setKey(key));
        RunResponse response = send(begin().setReadOnly(mode).addSteps(step));
        GetResult result = response.getResults(0).getGet();
        if (json) {
            terminal.printJson(result);
        } else if (result.hasValue()) {
            terminal.line(ValueFormat.text(result.getValue()));
        } else {
            throw new CommandFailure("space " + quote(space) + " has no key " + quote(key));
        }
    }
}
