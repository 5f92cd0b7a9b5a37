package dev.tactus.simulator.reads;

import dev.tactus.internal.v1.Decision;
import dev.tactus.multicast.ChunkAssembler;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.simulator.cluster.FirstRelease;
import dev.tactus.simulator.log.SimulatedRaftGroup;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** Replays the committed log into a history of each space, against which reads and replicas are checked. */
public final class LogOracle {
    private final SimulatedRaftGroup log;
    private final ChunkAssembler assembler = new ChunkAssembler();
    private final List<OrderedLog.Entry> entries = new ArrayList<>();
    private final Map<Integer, SpaceHistory> spaces = new TreeMap<>();

    public LogOracle(SimulatedRaftGroup log) {
        this.log = log;
    }

    /** The committed entries, with staged decisions reassembled. */
    public List<OrderedLog.Entry> entries() {
        catchUp();
        return entries;
    }

    /** In the order of their creation. */
    public List<SpaceHistory> spaces() {
        catchUp();
        return List.copyOf(spaces.values());
    }

    void catchUp() {
        List<OrderedLog.Entry> committed = log.committed();
        for (OrderedLog.Entry entry : committed.subList(entries.size(), committed.size())) {
            OrderedLog.Entry whole = new OrderedLog.Entry(entry.position(), assembler.assemble(entry.batch()));
            entries.add(whole);
            FirstRelease.requireReadable(whole.batch());
            whole.batch().getDecisionsList().forEach(this::replay);
        }
    }

    private void replay(Decision decision) {
        if (decision.hasSpace()) {
            spaces.put(decision.getSpace().getId(), new SpaceHistory(decision.getSpace()));
        } else if (decision.hasCommit()) {
            space(decision.getCommit().getSpace()).add(decision.getStamp(), decision.getCommit());
        } else if (decision.hasSettings()) {
            spaces.values().stream()
                    .filter(space -> space.name().equals(decision.getSettings().getName()))
                    .forEach(space -> space.reads(decision.getSettings().getReadsList()));
        } else if (decision.hasHorizon()) {
            space(decision.getHorizon().getSpace()).raise(decision.getHorizon());
        }
    }

    private SpaceHistory space(int id) {
        return Objects.requireNonNull(spaces.get(id));
    }
}
