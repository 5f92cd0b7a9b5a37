package dev.tactus.cli.keys;

import com.google.protobuf.util.Timestamps;
import dev.tactus.v1.Put;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import java.util.UUID;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "put", description = "Set a key.")
public final class PutCommand extends KeyCommand {
    @Parameters(index = "0", paramLabel = "KEY", description = "The key to set.")
    String key;

    @Parameters(index = "1", paramLabel = "VALUE", description = "Its value. Put -- first if it starts with a dash.")
    String value;

    @Option(names = "--type", paramLabel = "TYPE", description = "text, number, or data in base64. Default: text.")
    ValueFormat.ValueType type = ValueFormat.ValueType.TEXT;

    @Override
    protected void runConnected() {
        Put.Builder put = Put.newBuilder().setKey(key).setValue(checked(() -> ValueFormat.parse(type, value)));
        String id = UUID.randomUUID().toString();
        RunResponse response =
                send(begin().setRequestId(id).addSteps(Step.newBuilder().setPut(put)));
        print(response, "Committed at " + Timestamps.toString(response.getCommitTime()));
    }
}
