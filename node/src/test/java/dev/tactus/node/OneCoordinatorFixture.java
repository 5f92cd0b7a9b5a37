package dev.tactus.node;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.get;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;

import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Nodes in this process: the coordinator "c", which takes every call, and any participants. The log is purged early. */
abstract class OneCoordinatorFixture {
    final List<Node> nodes = new ArrayList<>();

    @TempDir
    Path root;

    private CoordinatorAddress coordinator;

    @BeforeEach
    final void choosePorts() throws IOException {
        coordinator = new CoordinatorAddress(
                "c", FreePorts.address(), FreePorts.address().port());
    }

    @AfterEach
    final void stopNodes() {
        nodes.forEach(Node::close);
        nodes.clear();
    }

    final Path data(String id) {
        return root.resolve(id);
    }

    final NodeSettings settings(String id, NodeRole... roles) throws IOException {
        Address listen = id.equals("c") ? coordinator.grpc() : FreePorts.address();
        return NodeSettings.builder(id, listen, List.of(coordinator), data(id))
                .roles(Set.of(roles))
                .checkpointBytes(64 << 10)
                .build();
    }

    final RunResponse write(String key, String value) {
        return call(TransactionServiceGrpc.getRunMethod(), request(put(key, value)));
    }

    final String read(String key) {
        RunResponse response = call(TransactionServiceGrpc.getRunMethod(), request(get(key)));
        return response.getResults(0).getGet().getValue().getText();
    }

    final GetStatusResponse status() {
        return call(AdminServiceGrpc.getGetStatusMethod(), GetStatusRequest.getDefaultInstance());
    }

    /** Waits until every segment has an owner, and exactly this many ready replicas. */
    final void awaitReplicas(int ready) {
        awaitStatus(status -> status.getSegmentsList().stream()
                .allMatch(segment -> segment.getReadyReplicasCount() == ready
                        && !segment.getOwner().isEmpty()));
    }

    final void awaitStatus(Predicate<GetStatusResponse> condition) {
        eventually("the status is as expected", () -> {
            try {
                GetStatusResponse status = status();
                return status.getSegmentsCount() > 0 && condition.test(status);
            } catch (StatusRuntimeException noLeader) {
                return false;
            }
        });
    }

    /** Uses a new channel, which does not back off from a node that was restarted. */
    final <Q, R> R call(MethodDescriptor<Q, R> method, Q request) {
        ManagedChannel channel = RawClient.channel(coordinator.grpc());
        try {
            return ClientCalls.blockingUnaryCall(channel, method, CallOptions.DEFAULT, request);
        } finally {
            channel.shutdownNow();
        }
    }
}
