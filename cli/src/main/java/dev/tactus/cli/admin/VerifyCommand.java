package dev.tactus.cli.admin;

import com.google.protobuf.Struct;
import com.google.protobuf.Value;
import com.google.protobuf.util.Values;
import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.node.verify.ReplicaVerification;
import dev.tactus.v1.AdminServiceGrpc;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "verify",
        description = {
            "Compare the replicas of every segment, while the cluster runs.",
            "It fails if any differ, or if one cannot be compared. --timeout bounds the wait for each page and for"
                    + " each node, and not the whole command."
        })
public final class VerifyCommand extends ClientCommand {
    // Not named --space, since TACTUS_SPACE would then silently narrow the check.
    @Option(names = "--only-space", paramLabel = "NAME", description = "Compare this space alone. Default: all.")
    String space = "";

    @Override
    protected void runConnected() {
        ReplicaVerification result = ReplicaVerification.run(
                request -> cluster.call(AdminServiceGrpc.getVerifyReplicasMethod(), request), space, timeout);
        if (json) {
            terminal.printJson(Struct.newBuilder()
                    .putFields("passed", Values.of(result.passed()))
                    .putFields("segments", Values.of(result.segments()))
                    .putFields("keys", Values.of((double) result.keys()))
                    .putFields("differences", list(result.differences()))
                    .putFields("uncompared", list(result.uncompared()))
                    .putFields("notes", list(result.notes()))
                    .build());
        } else {
            result.problems().forEach(terminal::line);
            result.notes().forEach(terminal::line);
            if (result.passed()) {
                terminal.line("The replicas agree: " + result.segments() + " segments, " + result.keys() + " keys");
            }
        }
        if (!result.differences().isEmpty()) {
            throw new CommandFailure("the replicas of " + result.differences().size() + " of " + result.segments()
                    + " segments differ; see docs/replicas.md");
        }
        if (!result.passed()) {
            throw new CommandFailure("no difference was found, but some replicas could not be compared");
        }
    }

    private static Value list(List<String> lines) {
        return Values.of(lines.stream().map(Values::of).toList());
    }
}
