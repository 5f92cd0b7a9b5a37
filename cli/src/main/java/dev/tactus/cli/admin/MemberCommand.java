package dev.tactus.cli.admin;

import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.DrainNodeRequest;
import dev.tactus.v1.DrainNodeResponse;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.RemoveNodeRequest;
import dev.tactus.v1.RemoveNodeResponse;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "member",
        description = "Drain and remove nodes.",
        subcommands = {MemberCommand.DrainNode.class, MemberCommand.RemoveNode.class})
public final class MemberCommand {
    @Command(name = "drain", description = "Have a participant's segments moved away, until it holds none.")
    static final class DrainNode extends ClientCommand {
        @Parameters(paramLabel = "ID", description = "The node, which may be running or lost.")
        String id;

        @Option(names = "--cancel", fallbackValue = "true", description = "Let it take segments again instead.")
        boolean cancel;

        @Mixin
        WaitFlags waiting;

        @Override
        protected void runConnected() {
            require(!cancel || !waiting.enabled, "--cancel has nothing to wait for; use: tactus status --wait");
            DrainNodeResponse response = cluster.call(
                    AdminServiceGrpc.getDrainNodeMethod(),
                    DrainNodeRequest.newBuilder().setId(id).setCancel(cancel).build());
            String outcome = cancel ? "takes segments again" : "is draining";
            if (waiting.enabled) {
                waiting.until(cluster, timeout, terminal, this::pending);
                outcome = "is drained";
            }
            print(response, "Node " + id + " " + outcome);
        }

        /** A node that someone has removed meanwhile was drained first. */
        private Optional<String> pending(GetStatusResponse status) {
            Optional<NodeStatus> node = status.getNodesList().stream()
                    .filter(member -> member.getId().equals(id))
                    .findAny();
            if (node.isPresent() && !node.get().getDraining()) {
                throw new CommandFailure("the drain of node " + id + " has been cancelled");
            }
            return node.map(NodeStatus::getSegments)
                    .filter(segments -> segments > 0)
                    .map(segments -> id + " still holds " + segments + " of the segments");
        }
    }

    @Command(name = "remove", description = "Forget a participant that has been drained and has stopped.")
    static final class RemoveNode extends ClientCommand {
        @Parameters(paramLabel = "ID", description = "The node.")
        String id;

        @Override
        protected void runConnected() {
            RemoveNodeResponse response = cluster.call(
                    AdminServiceGrpc.getRemoveNodeMethod(),
                    RemoveNodeRequest.newBuilder().setId(id).build());
            print(response, "Removed node " + id);
        }
    }
}
