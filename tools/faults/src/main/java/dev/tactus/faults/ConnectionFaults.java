package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.util.Comparator.comparingLong;
import static java.util.stream.Collectors.toMap;

import com.google.common.collect.ImmutableSet;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/**
 * Faults of the connections that are open, while new ones work. A connection that drops bytes does so until the cluster
 * has recovered, so the nodes must give it up by themselves.
 */
record ConnectionFaults(Injection injection, Testbed bed) {
    /** Longer than the pause between two heartbeats. */
    private static final Duration SAMPLE = Duration.ofMillis(400);

    /** Which of a node's two ports a connection leads to. */
    private enum Port implements Labelled {
        RAFT,
        PEER
    }

    void reset() throws IOException {
        LocalNode node = injection.victim(", its Raft and then its peer connections");
        for (Port port : Port.values()) {
            // A follower's Raft connections are those from its leader, which it always has.
            bed.await("a connection to reset", () -> {
                boolean any = false;
                for (RelayedConnection connection : between(node, bed.others(node), port)) {
                    any |= connection.reset();
                }
                return any;
            });
            requireCommitsThroughEveryNode();
        }
    }

    /** Both followers store a batch, and the leader hears from neither. */
    void loseReplies() throws IOException {
        restActors();
        for (int tried = 0; tried < Injection.TRIES; tried++) {
            LocalNode leader = bed.cluster.leader();
            injection.announce("both followers of leader " + leader.id());
            List<RelayedConnection> connections = between(leader, bed.others(leader), Port.RAFT);
            String key = bed.writes.newKey();
            connections.forEach(connection -> connection.loseReplyTo(key));
            bed.writes.write(key);
            requireCommitsThroughEveryNode();
            long followers = connections.stream()
                    .filter(RelayedConnection::replyLost)
                    .map(RelayedConnection::calledNode)
                    .distinct()
                    .count();
            if (followers == bed.others(leader).size()) {
                bed.load.rest(false);
                return;
            }
        }
        throw new FaultRunFailure(
                "the relays never saw both followers receive the batch whose replies were to be lost");
    }

    void dropOneWay() throws IOException {
        for (Port port : Port.values()) {
            LocalNode leader = bed.cluster.leader();
            boolean outbound = bed.random.nextBoolean();
            injection.announce(
                    "%s connections, %s leader %s".formatted(port.label(), outbound ? "from" : "to", leader.id()));
            for (LocalNode follower : bed.others(leader)) {
                between(leader, List.of(follower), port)
                        .forEach(connection -> connection.dropFrom((outbound ? leader : follower).id()));
            }
            requireCommitsDespite(between(leader, bed.others(leader), port));
        }
    }

    void blackHole() throws IOException {
        for (Port port : Port.values()) {
            blackHole(port);
        }
    }

    /** The leader then depends on the one follower whose connection goes silent. */
    void blackHoleWithNodeDown() throws IOException {
        LocalNode down = bed.anyOther(bed.cluster.leader());
        injection.announce("follower " + down.id() + " is killed");
        down.kill();
        injection.requireCommit();
        restActors();
        blackHole(Port.RAFT);
        bed.load.rest(false);
        blackHole(Port.PEER);
        down.start();
    }

    /** Takes the busiest Raft connection, which carries the batches, or any peer connection that is in use. */
    private void blackHole(Port port) throws IOException {
        for (int tried = 0; tried < Injection.TRIES; tried++) {
            LocalNode leader = bed.cluster.leader();
            List<LocalNode> running =
                    bed.others(leader).stream().filter(LocalNode::isRunning).toList();
            List<RelayedConnection> busy = busiestFirst(between(leader, running, port));
            if (!busy.isEmpty()) {
                RelayedConnection chosen = busy.get(port == Port.RAFT ? 0 : bed.random.nextInt(busy.size()));
                String caller = chosen.callingNode().orElseThrow();
                injection.announce("a %s connection from %s to %s, under leader %s"
                        .formatted(port.label(), caller, chosen.calledNode(), leader.id()));
                chosen.blackHole();
                requireCommitsDespite(List.of(chosen));
                return;
            }
        }
        throw new FaultRunFailure("the leader had no " + port.label() + " connection in use");
    }

    /** Pauses the workloads, whose hard runs would append a later entry at once, and so hide a lost reply. */
    private void restActors() {
        bed.load.rest(true);
        sleepUninterruptibly(SAMPLE.multipliedBy(2));
    }

    private void requireCommitsDespite(List<RelayedConnection> dropping) throws IOException {
        bed.await(
                "a connection to drop bytes",
                () -> dropping.stream().anyMatch(connection -> connection.droppedBytes() > 0));
        requireCommitsThroughEveryNode();
    }

    private void requireCommitsThroughEveryNode() throws IOException {
        injection.requireCommit();
        long since = System.nanoTime();
        for (LocalNode node : bed.cluster.nodes()) {
            if (node.isRunning()) {
                bed.await(
                        "a commit through " + node.id(),
                        injection.maxGap().multipliedBy(2),
                        () -> bed.load.committedSince(since, node.address()));
            }
        }
    }

    /** The open connections between a node and any of some others, whichever dialled. */
    private List<RelayedConnection> between(LocalNode node, List<LocalNode> others, Port port) {
        List<Set<String>> pairs =
                others.stream().map(other -> Set.of(node.id(), other.id())).toList();
        return bed.relays.connections().stream()
                .filter(connection -> port(connection) == port)
                .filter(connection -> connection.callingNode().stream()
                        .anyMatch(caller -> pairs.contains(ImmutableSet.of(caller, connection.calledNode()))))
                .toList();
    }

    private Port port(RelayedConnection connection) {
        String peerAddress = bed.cluster.node(connection.calledNode()).address();
        return connection.target.toString().equals(peerAddress) ? Port.PEER : Port.RAFT;
    }

    /** Leaves out those that are idle. */
    private static List<RelayedConnection> busiestFirst(List<RelayedConnection> connections) {
        Map<RelayedConnection, Long> bytes =
                connections.stream().collect(toMap(Function.identity(), RelayedConnection::forwardedBytes));
        sleepUninterruptibly(SAMPLE);
        bytes.replaceAll((connection, before) -> connection.forwardedBytes() - before);
        return bytes.entrySet().stream()
                .filter(traffic -> traffic.getValue() > 0)
                .sorted(comparingLong(traffic -> -traffic.getValue()))
                .map(Map.Entry::getKey)
                .toList();
    }
}
