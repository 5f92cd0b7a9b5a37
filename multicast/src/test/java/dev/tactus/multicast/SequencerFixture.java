package dev.tactus.multicast;

import dev.tactus.clock.Clock;
import dev.tactus.clock.Loop;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The sequencer of a lone leader with no hard tasks, on a log that only records what is appended. */
public final class SequencerFixture implements OrderedLog, Sequencer.LeaderLoad {
    public final Sequencer sequencer;
    final List<Batch> batches = new ArrayList<>();

    /** Indexes into the batches. */
    final List<Integer> expedited = new ArrayList<>();

    int open;
    int queued;
    private final Consumer<Batch> appended;

    public SequencerFixture(Loop loop, Clock clock, Consumer<Batch> appended) {
        this.appended = appended;
        Host host = new Host(new Peer("n1", "n1:1"), Role.ROLE_COORDINATOR, loop, clock, (address, envelope) -> {});
        Sequencer.TermStart start = new Sequencer.TermStart(
                1, 0, 0, 0, clock.wallNanos(), clock.monotonicNanos(), true, FeatureLevel.LATEST);
        sequencer = new Sequencer(host, this, start, 0, this);
    }

    /** Tells the sequencer that a batch has been committed and delivered. */
    public void deliver(Batch batch) {
        sequencer.delivered(new Entry(batch.getSequence(), batch));
    }

    @Override
    public void append(Batch batch) {
        batches.add(batch);
        appended.accept(batch);
    }

    @Override
    public void expediteNext() {
        expedited.add(batches.size());
    }

    @Override
    public void start(Listener listener) {
        throw new UnsupportedOperationException();
    }

    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        throw new UnsupportedOperationException();
    }

    @Override
    public void compact(long position, Snapshot snapshot) {
        throw new UnsupportedOperationException();
    }

    @Override
    public int softTransactions() {
        return open;
    }

    @Override
    public int queuedForKeys() {
        return queued;
    }

    @Override
    public boolean hasTasks() {
        return false;
    }

    @Override
    public boolean hasActiveRuns() {
        return false;
    }

    @Override
    public boolean releaseWithin(long nanos) {
        return false;
    }

    @Override
    public boolean replicasOverloaded() {
        return false;
    }
}
