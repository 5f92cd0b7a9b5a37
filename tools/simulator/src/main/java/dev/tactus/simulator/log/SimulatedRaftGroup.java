package dev.tactus.simulator.log;

import dev.tactus.multicast.OrderedLog;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedNetwork;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The global state of a simulated log, which no node can see.
 *
 * <p>Batches and their acknowledgements travel over the network and wait for the disks. An election is a single step
 * here. It needs a connected majority, and ends the last term by committing whatever a majority or any voter had
 * accepted and, by chance, more. The old leader is not told, and finds out as late as a real one could.
 */
public final class SimulatedRaftGroup {
    final World world;
    final SimulatedNetwork network;
    final List<OrderedLog.Entry> committed = new ArrayList<>();
    final Map<Machine, LogReplica> replicas = new LinkedHashMap<>();
    SimulatedTerm current = new SimulatedTerm(0, 0);
    private long position;

    public SimulatedRaftGroup(World world, SimulatedNetwork network, List<Machine> coordinators) {
        this.world = world;
        this.network = network;
        coordinators.forEach(machine -> replicas.put(machine, new LogReplica(machine)));
    }

    public OrderedLog open(SimulatedProcess process) {
        return new SimulatedLog(this, replica(process.machine()), process);
    }

    public void wipe(Machine machine) {
        LogReplica replica = replica(machine);
        replica.promisedTerm = 0;
        replica.known = 0;
        replica.snapshotPosition = 0;
        replica.votes = false;
    }

    /** Forgets all but the first so many batches. Every node must be down, and none may have compacted its log past them. */
    public void rewind(int batches) {
        committed.subList(batches, committed.size()).clear();
        OrderedLog.Entry last = committed.get(batches - 1);
        position = last.position();
        current = new SimulatedTerm(last.batch().getTerm(), batches);
        for (LogReplica replica : replicas.values()) {
            replica.promisedTerm = current.term;
            replica.known = batches;
        }
    }

    /** Every batch that has committed, whether or not any node knows that. */
    public List<OrderedLog.Entry> committed() {
        return Collections.unmodifiableList(committed);
    }

    /** Has a node stand for election now, even if the others have a healthy leader. */
    public void campaign(Machine machine) {
        SimulatedLog log = replica(machine).running;
        if (log != null && log.process.running()) {
            log.campaign(true);
        }
    }

    int majority() {
        return replicas.size() / 2 + 1;
    }

    long nextPosition() {
        position += world.between(1, 2);
        return position;
    }

    SimulatedTerm elect(List<LogReplica> voters) {
        // A voter's copy counts even if no majority has it yet: one may still form, with nodes that did not vote.
        int surely = SimulatedTerm.heldBy(majority(), current.accepted);
        for (LogReplica voter : voters) {
            surely = Math.max(surely, current.accepted.getOrDefault(voter, 0));
        }
        commit(current, (int) world.between(surely, SimulatedTerm.heldBy(1, current.accepted)));
        current = new SimulatedTerm(current.term + 1, committed.size());
        voters.forEach(voter -> voter.promisedTerm = current.term);
        return current;
    }

    /** A leader that learns late of a majority finds those batches already settled. */
    void commit(SimulatedTerm leadership, int count) {
        if (leadership.equals(current)) {
            for (int i = committed.size() - leadership.base; i < count; i++) {
                committed.add(leadership.proposals.get(i));
            }
        }
    }

    private LogReplica replica(Machine machine) {
        LogReplica replica = replicas.get(machine);
        if (replica == null) {
            throw new IllegalArgumentException(machine.name() + " is not a coordinator");
        }
        return replica;
    }
}
