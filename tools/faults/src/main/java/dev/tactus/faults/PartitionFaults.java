package dev.tactus.faults;

import dev.tactus.faults.Relays.Cut;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;

/** Network partitions between nodes, which hold for old and new connections alike. */
record PartitionFaults(Injection injection, Testbed bed) {
    void partition() throws IOException {
        LocalNode leader = bed.cluster.leader();
        if (bed.random.nextInt(3) == 0) {
            String follower = bed.anyOther(leader).id();
            injection.announce("between leader " + leader.id() + " and " + follower + " only");
            cutThenHeal(Set.of(new Cut(leader.id(), follower), new Cut(follower, leader.id())));
        } else {
            isolate(injection.victim(", cut off"), true, true);
        }
    }

    void partitionOneWay() throws IOException {
        boolean mute = bed.random.nextBoolean();
        isolate(injection.victim(mute ? ", unheard" : ", deaf"), mute, !mute);
    }

    private void isolate(LocalNode node, boolean outbound, boolean inbound) throws IOException {
        Set<Cut> cuts = new HashSet<>();
        for (LocalNode other : bed.others(node)) {
            if (outbound) {
                cuts.add(new Cut(node.id(), other.id()));
            }
            if (inbound) {
                cuts.add(new Cut(other.id(), node.id()));
            }
        }
        cutThenHeal(cuts);
    }

    /** Heals the network once the cluster has noticed the cut, and has committed in spite of it. */
    private void cutThenHeal(Set<Cut> cuts) throws IOException {
        bed.relays.cut(cuts);
        bed.cluster.await(
                "the leader to lose touch with a node",
                status -> status.getNodesList().stream().anyMatch(node -> !node.getReachable()));
        injection.requireCommits();
        bed.relays.cut(Set.of());
    }
}
