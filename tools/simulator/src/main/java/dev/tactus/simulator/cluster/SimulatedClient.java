package dev.tactus.simulator.cluster;

import dev.tactus.Tactus;
import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.v1.Failure;
import dev.tactus.v1.RunStreamRequest;
import io.grpc.MethodDescriptor;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A process on a machine of its own that uses the SDK. Only the SDK's async methods work here. */
public record SimulatedClient(SimulatedCluster cluster, SimulatedProcess process) implements Environment {
    public SimulatedClient(SimulatedCluster cluster, String name) {
        this(cluster, new SimulatedProcess(new Machine(cluster.world(), name)));
    }

    /** A builder for an SDK client of these nodes that runs in this process. */
    public Tactus.Builder sdk(List<SimulatedNode> nodes) {
        return Tactus.builder(nodes.stream().map(SimulatedNode::id).toArray(String[]::new))
                .environment(this);
    }

    /** As {@link #sdk}, for a client that knows some of the nodes, chosen by chance. */
    public Tactus.Builder sdkOfSomeNodes() {
        List<SimulatedNode> nodes = new ArrayList<>(cluster.nodes());
        Collections.shuffle(nodes, cluster.world().random());
        return sdk(nodes.subList(0, (int) cluster.world().between(1, nodes.size())));
    }

    /** Completes in this process, after so long. */
    public CompletableFuture<Boolean> sleep(long nanos) {
        CompletableFuture<Boolean> slept = new CompletableFuture<>();
        schedule(nanos, () -> slept.complete(true));
        return slept;
    }

    @Override
    public long nanoTime() {
        return process.machine().monotonicNanos();
    }

    @Override
    public long randomLong() {
        return cluster.world().random().nextLong();
    }

    @Override
    public void execute(Runnable task) {
        process.execute(task);
    }

    @Override
    public Timer schedule(long delayNanos, Runnable task) {
        return process.schedule(delayNanos, task)::cancel;
    }

    @Override
    public void runCallback(Runnable callback) {
        process.execute(callback);
    }

    @Override
    public Connection connect(String address, Connection.Listener listener) {
        SimulatedNode.Running node = cluster.node(address).running();
        if (node != null) {
            return new SimulatedConnection(cluster.network(), process, node, listener);
        }
        process.execute(() -> listener.onClosed("connection refused"));
        return new Refused();
    }

    @Override
    public void close() {}

    private static final class Refused implements Connection {
        @Override
        public boolean isWritable() {
            return false;
        }

        @Override
        public void send(RunStreamRequest message) {
            throw new IllegalStateException("the SDK sent on a stream that never opened");
        }

        @Override
        public <Q, R> void call(
                MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure) {
            throw new IllegalStateException("the SDK called on a connection that never opened");
        }

        @Override
        public void close() {}
    }
}
