package dev.tactus.simulator.cluster;

import com.google.common.base.Preconditions;
import com.google.protobuf.TextFormat;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.link.Peer;
import dev.tactus.simulator.log.SimulatedRaftGroup;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedNetwork;
import dev.tactus.simulator.world.World;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** A simulated cluster. Its nodes begin stopped, and a node's address is its id. */
public final class SimulatedCluster {
    private final World world;
    private final Shape shape;
    private final SimulatedNetwork network;
    private final Map<String, SimulatedNode> nodes = new LinkedHashMap<>();
    final List<Peer> coordinators;
    private final SimulatedRaftGroup log;

    private Predicate<Envelope> lost = envelope -> false;
    private UnaryOperator<Envelope> alteration = UnaryOperator.identity();

    public SimulatedCluster(World world, Shape shape) {
        this.world = world;
        this.shape = shape;
        this.network = new SimulatedNetwork(world);
        for (int number = 1; number <= shape.coordinators() + shape.participantsOnly(); number++) {
            add(number <= shape.coordinators());
        }
        List<SimulatedNode> voters = nodes().subList(0, shape.coordinators());
        this.coordinators = voters.stream().map(node -> Peer.of(node.member())).toList();
        this.log = new SimulatedRaftGroup(
                world, network, voters.stream().map(SimulatedNode::machine).toList());
    }

    public World world() {
        return world;
    }

    public Shape shape() {
        return shape;
    }

    public SimulatedNetwork network() {
        return network;
    }

    public SimulatedRaftGroup log() {
        return log;
    }

    public List<SimulatedNode> nodes() {
        return List.copyOf(nodes.values());
    }

    public SimulatedNode node(String id) {
        SimulatedNode node = nodes.get(id);
        Preconditions.checkArgument(node != null, "there is no node %s", id);
        return node;
    }

    /** A node that believes that it is the leader. */
    public Optional<SimulatedNode> leader() {
        return nodes.values().stream().filter(SimulatedNode::leads).findFirst();
    }

    /** Starts the nodes that are down. */
    public void start() {
        nodes.values().forEach(SimulatedNode::start);
    }

    /** Crashes every node, and puts all back as they were when the log had so many batches. The stores replay those. */
    public void rewind(int batches) {
        nodes.values().forEach(SimulatedNode::wipeStore);
        log.rewind(batches);
    }

    /** Starts one more participant than the shape has. */
    public void join() {
        add(false).start();
    }

    /** Cuts a node off from all the others, in both directions. */
    public void isolate(SimulatedNode node) {
        for (SimulatedNode other : nodes.values()) {
            network.cut(node.machine(), other.machine());
            network.cut(other.machine(), node.machine());
        }
    }

    /**
     * Hands a call straight to a node's gateway, and returns what disconnects its caller. A node that is down, or dies first,
     * never replies.
     */
    public Runnable submit(SimulatedNode node, Call call, Consumer<Reply> reply) {
        SimulatedNode.Running running = node.running();
        if (running == null) {
            return () -> {};
        }
        List<Runnable> disconnect = new ArrayList<>(1);
        running.process().execute(() -> disconnect.add(running.gateway().submit(call, reply)));
        return () -> running.process().execute(() -> disconnect.forEach(Runnable::run));
    }

    /** From now on the network drops these messages. */
    public void lose(Predicate<Envelope> messages) {
        lost = messages;
    }

    /** From now on the network passes each message through this, to stand for a peer that sends something else. */
    public void alter(UnaryOperator<Envelope> messages) {
        alteration = messages;
    }

    private SimulatedNode add(boolean coordinator) {
        String id = "n" + (nodes.size() + 1);
        Member member = Member.newBuilder()
                .setFeatureLevel(FeatureLevel.LATEST)
                .setId(id)
                .setAddress(id)
                .setCoordinator(coordinator)
                .setParticipant(!coordinator || shape.coordinatorsHoldData())
                .build();
        SimulatedNode node = new SimulatedNode(this, member, new Machine(world, id));
        nodes.put(id, node);
        return node;
    }

    void send(SimulatedNode from, Envelope original) {
        if (lost.test(original)) {
            return;
        }
        Envelope sent = alteration.apply(original);
        if (!sent.getFrame().getViolation().isEmpty()) {
            throw new IllegalStateException(from.id() + " closed its link to " + sent.getTo() + ", because "
                    + sent.getFrame().getViolation());
        }
        SimulatedNode receiver = node(sent.getTo());
        boolean firstRelease = from.runsFirstRelease() || receiver.runsFirstRelease();
        Envelope envelope = firstRelease ? (Envelope) FirstRelease.known(sent) : sent;
        SimulatedNode.Running to = receiver.running();
        Consumer<Envelope> role = to == null ? null : to.roles().get(envelope.getToRole());
        if (to == null || role == null) {
            return;
        }
        network.send(from.machine(), to.process(), Lane.of(envelope), envelope.getSerializedSize(), () -> {
            if (world.tracing()) {
                world.trace(TextFormat.printer().emittingSingleLine(true).printToString(envelope));
            }
            role.accept(envelope);
        });
    }
}
