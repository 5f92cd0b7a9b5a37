package dev.tactus.node;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.assertFails;
import static dev.tactus.node.RawClient.get;
import static dev.tactus.node.RawClient.nested;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assumptions.assumeThat;

import com.google.common.net.InetAddresses;
import dev.tactus.Options;
import dev.tactus.Tactus;
import dev.tactus.internal.format.Limits;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.TransactionServiceGrpc.TransactionServiceBlockingStub;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class NodeTest {
    private final List<ManagedChannel> channels = new ArrayList<>();

    @TempDir
    Path root;

    @AfterEach
    void closeChannels() {
        channels.forEach(ManagedChannel::shutdownNow);
    }

    @Test
    void commitsAndTheirIdsSurviveARestartOnOtherPorts() throws Exception {
        RunRequest write = request(nested(Limits.DEPTH, put("k", "kept"))).toBuilder()
                .setRequestId("first")
                .build();
        RunResponse committed;
        NodeSettings first = SingleNode.settings(root);
        try (Node node = SingleNode.serve(first)) {
            committed = transactions(first).run(write);
            assertFails(
                    Status.Code.INVALID_ARGUMENT,
                    "LIMIT_EXCEEDED",
                    () -> transactions(first).run(request(nested(Limits.DEPTH + 1, get("k")))));
            assertThat(node.failure()).isNotDone();
        }

        NodeSettings second = SingleNode.settings(root);
        try (Node node = SingleNode.serve(second)) {
            assertThat(read(second, "k")).isEqualTo("kept");
            var outcome = transactions(second)
                    .getOutcome(
                            GetOutcomeRequest.newBuilder().setRequestId("first").build());
            assertThat(outcome.getState()).isEqualTo(State.STATE_COMMITTED);
            assertThat(outcome.getCommitTime()).isEqualTo(committed.getCommitTime());
            assertThat(node.failure()).isNotDone();
        }
        eventually(
                "the nodes' threads have ended",
                () -> Thread.getAllStackTraces().keySet().stream()
                        .noneMatch(thread ->
                                thread.getName().matches("tactus-(coordinator|participant|store|flusher).*")));
    }

    @Test
    void nodesWithOneRoleEachMakeACluster() throws Exception {
        Address grpc = FreePorts.address();
        List<CoordinatorAddress> peers =
                List.of(new CoordinatorAddress("c", grpc, FreePorts.address().port()));
        NodeSettings coordinator = NodeSettings.builder("c", grpc, peers, root.resolve("c"))
                .roles(Set.of(NodeRole.COORDINATOR))
                .build();
        NodeSettings participant = NodeSettings.builder("p", FreePorts.address(), peers, root.resolve("p"))
                .roles(Set.of(NodeRole.PARTICIPANT))
                .build();
        try (Node first = Node.start(coordinator);
                Node second = SingleNode.serve(participant)) {
            transactions(participant).run(request(put("k", "forwarded")));
            assertThat(read(coordinator, "k")).isEqualTo("forwarded");
            assertFails(
                    Status.Code.INVALID_ARGUMENT,
                    "LIMIT_EXCEEDED",
                    () -> transactions(participant).run(request(nested(49, get("k")))));
            assertThat(AdminServiceGrpc.newBlockingStub(channel(participant))
                            .getStatus(GetStatusRequest.getDefaultInstance())
                            .getNodesList())
                    .filteredOn(NodeStatus::getParticipant)
                    .extracting(NodeStatus::getId)
                    .containsExactly("p");
            assertThat(List.of(first.failure(), second.failure())).noneMatch(failure -> failure.isDone());
        }
    }

    @Test
    void aPortInUseIsNamedAndNoDirectoryIsMade() throws IOException {
        Path data = root.resolve("data");
        Address free = FreePorts.address();
        try (ServerSocket squatter = new ServerSocket(0, 1, InetAddresses.forString(free.host()))) {
            Address taken = free.withPort(squatter.getLocalPort());
            assertThatIOException()
                    .isThrownBy(() -> Node.start(SingleNode.settings(data, taken, free)))
                    .withMessageContaining("cannot listen for gRPC on " + taken);
            assertThatIOException()
                    .isThrownBy(() -> Node.start(SingleNode.settings(data, free, taken)))
                    .withMessageContaining("cannot listen for Raft on " + taken);
        }
        assertThat(data).doesNotExist();
    }

    @Test
    void aPathThatRocksDbCannotSpellIsNotTakenForDamage() {
        assumeThat(System.getProperty("sun.jnu.encoding")).isEqualTo("UTF-8");
        Path data = root.resolve("data \uD83D\uDE00");
        assertThatIOException()
                .isThrownBy(() -> Node.start(SingleNode.settings(data)))
                .withMessageContaining("the path has an emoji");
    }

    @Test
    void aClientOfTheRaftOrHttpPortIsToldThatItIsTheWrongOne() throws IOException {
        Address grpc = FreePorts.address();
        Address raft = FreePorts.address();
        try (Node node = SingleNode.serve(SingleNode.settings(root, grpc, raft))) {
            for (Address wrong : List.of(raft, NodeSettings.defaultHttpListen(grpc))) {
                try (Tactus tactus = Tactus.connect(wrong.toString())) {
                    eventually(
                            "the client says why",
                            () -> catchThrowable(() ->
                                            tactus.space("default").get(Options.within(Duration.ofMillis(200)), "k"))
                                    .getMessage()
                                    .contains("not the gRPC port of a Tactus node"));
                }
            }
            assertThat(node.failure()).isNotDone();
        }
    }

    private String read(NodeSettings node, String key) {
        return transactions(node)
                .run(request(get(key)))
                .getResults(0)
                .getGet()
                .getValue()
                .getText();
    }

    private TransactionServiceBlockingStub transactions(NodeSettings node) {
        return TransactionServiceGrpc.newBlockingStub(channel(node));
    }

    private ManagedChannel channel(NodeSettings node) {
        ManagedChannel channel = RawClient.channel(node.listen());
        channels.add(channel);
        return channel;
    }
}
