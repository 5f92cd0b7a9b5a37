package dev.tactus.simulator.log;

import com.google.common.collect.Lists;
import dev.tactus.Page;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.simulator.world.DiskThread;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.Entry;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One running coordinator's part in a {@link SimulatedRaftGroup}. */
final class SimulatedLog implements OrderedLog {
    private static final long HEARTBEAT_NANOS = Duration.ofMillis(200).toNanos();
    private static final long ELECTION_NANOS = Duration.ofMillis(600).toNanos();

    final SimulatedProcess process;
    private final SimulatedRaftGroup group;
    private final World world;
    private final LogReplica replica;
    private final DiskThread disk;
    private @Nullable Listener listener;
    private @Nullable SimulatedTerm leading;
    private int reported;
    private long heardLeaderAt;
    private long progressedAt;

    /** How long this node stays leader without a majority. It varies, so that some leaders outlast their lease. */
    private long patienceNanos;

    SimulatedLog(SimulatedRaftGroup group, LogReplica replica, SimulatedProcess process) {
        this.group = group;
        this.world = group.world;
        this.replica = replica;
        this.process = process;
        this.disk = new DiskThread(process);
    }

    @Override
    public void start(Listener started) {
        listener = started;
        replica.running = this;
        heardLeaderAt = world.now();
        process.execute(() -> {
            if (replica.snapshotPosition > 0) {
                restore();
            }
            learn(replica.known);
            if (group.majority() == 1) {
                campaign(true);
            }
            watch();
        });
    }

    @Override
    public void append(Batch batch) {
        SimulatedTerm leadership = leading;
        if (leadership == null || batch.getTerm() != leadership.term) {
            return;
        }
        if (batch.getSerializedSize() > MAX_BATCH_BYTES) {
            throw new IllegalArgumentException("a batch has " + batch.getSerializedSize() + " bytes");
        }
        process.execute(() -> {
            if (!leadership.equals(leading)) {
                return;
            }
            if (batch.getSequence() != leadership.proposals.size() + 1) {
                stepDown();
                return;
            }
            if (leadership.committed == leadership.proposals.size()) {
                progressedAt = world.now();
            }
            leadership.proposals.add(new Entry(group.nextPosition(), batch));
            replicate(leadership);
        });
    }

    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        disk.execute(() -> {
            if (after < replica.snapshotPosition) {
                reader.accept(new Page.Purged(replica.snapshotPosition));
                return;
            }
            List<Entry> page = new ArrayList<>();
            long bytes = 0;
            for (int i = countUpTo(after); i < reported && (page.isEmpty() || bytes < maxBytes); i++) {
                page.add(group.committed.get(i));
                bytes += group.committed.get(i).batch().getSerializedSize();
            }
            reader.accept(new Page.Entries(page));
        });
    }

    @Override
    public void compact(long position, Snapshot snapshot) {
        disk.execute(() -> {
            if (position > replica.snapshotPosition) {
                ByteArrayOutputStream out = new ByteArrayOutputStream();
                try {
                    snapshot.writeTo(out);
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
                replica.snapshot = out.toByteArray();
                replica.snapshotPosition = position;
            }
        });
    }

    void campaign(boolean unprovoked) {
        List<LogReplica> voters = group.replicas.values().stream()
                .filter(voter -> voter.votes && group.network.connected(replica.machine, voter.machine))
                .filter(voter -> voter.running != null && voter.running.process.running())
                .filter(voter -> unprovoked || (voter.running != null && voter.running.leaderless()))
                .toList();
        if (leading != null || !voters.contains(replica) || voters.size() < group.majority()) {
            return;
        }
        SimulatedTerm won = group.elect(voters);
        learn(won.base);
        leading = won;
        progressedAt = world.now();
        patienceNanos = world.between(ELECTION_NANOS, 4 * ELECTION_NANOS);
        voters.forEach(voter -> won.heardAt.put(voter, world.now()));
        world.trace(replica.machine.name() + " is elected in term " + won.term);
        listener().elected(won.term);
        heartbeat(won);
    }

    private boolean leaderless() {
        return leading == null && world.now() - heardLeaderAt >= ELECTION_NANOS;
    }

    private void watch() {
        if (leaderless()) {
            campaign(false);
        }
        process.schedule(world.between(ELECTION_NANOS / 4, ELECTION_NANOS), this::watch);
    }

    private void heartbeat(SimulatedTerm leadership) {
        if (!leadership.equals(leading)) {
            return;
        }
        long heard = leadership.heardAt.values().stream()
                .filter(at -> world.now() - at < patienceNanos)
                .count();
        boolean stuck =
                leadership.committed < leadership.proposals.size() && world.now() - progressedAt > patienceNanos;
        if (group.replicas.size() > 1 && (heard < group.majority() || stuck)) {
            stepDown();
        } else {
            replicate(leadership);
            process.schedule(HEARTBEAT_NANOS, () -> heartbeat(leadership));
        }
    }

    private void replicate(SimulatedTerm leadership) {
        int count = leadership.proposals.size();
        int known = replica.known;
        long snapshotPosition = replica.snapshotPosition;
        byte[] snapshot = replica.snapshot;
        for (LogReplica other : group.replicas.values()) {
            SimulatedLog follower = other.running;
            if (follower != null) {
                long bytes = leadership.send(other);
                group.network.send(replica.machine, follower.process, group, bytes, () -> {
                    if (follower.follows(leadership, this)) {
                        follower.install(snapshotPosition, snapshot);
                        follower.learn(known);
                        follower.accept(leadership, count, bytes, this);
                    }
                });
            }
        }
    }

    /** A wiped node has forgotten its promises, so it may follow only the true leader. */
    private boolean follows(SimulatedTerm leadership, SimulatedLog leader) {
        if (leadership.term < (replica.votes ? replica.promisedTerm : group.current.term)) {
            return false;
        }
        replica.promisedTerm = leadership.term;
        replica.votes = true;
        if (!leader.equals(this)) {
            heardLeaderAt = world.now();
            stepDown();
        }
        return true;
    }

    private void accept(SimulatedTerm leadership, int count, long bytes, SimulatedLog leader) {
        Runnable acknowledge = () -> {
            if (replica.promisedTerm == leadership.term) {
                leadership.accepted.merge(replica, count, Math::max);
                group.network.send(
                        replica.machine, leader.process, group, 0, () -> leader.heard(leadership, replica, count));
            }
        };
        if (count > leadership.accepted.getOrDefault(replica, 0)) {
            disk.afterWriting(bytes, acknowledge);
        } else {
            acknowledge.run();
        }
    }

    /** As in Ratis, a batch commits only once the leader's own disk has it too. */
    private void heard(SimulatedTerm leadership, LogReplica from, int count) {
        if (!leadership.equals(leading)) {
            return;
        }
        leadership.heardAt.put(from, world.now());
        leadership.acknowledged.merge(from, count, Math::max);
        int committed = Math.min(
                SimulatedTerm.heldBy(group.majority(), leadership.acknowledged),
                leadership.acknowledged.getOrDefault(replica, 0));
        if (committed > leadership.committed) {
            leadership.committed = committed;
            progressedAt = world.now();
            group.commit(leadership, committed);
            learn(leadership.base + committed);
        }
    }

    private void install(long position, byte[] snapshot) {
        if (countUpTo(position) > reported) {
            replica.snapshotPosition = position;
            replica.snapshot = snapshot;
            restore();
        }
    }

    private void restore() {
        reported = countUpTo(replica.snapshotPosition);
        replica.known = Math.max(replica.known, reported);
        try {
            listener().restore(replica.snapshotPosition, new ByteArrayInputStream(replica.snapshot));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void learn(int known) {
        replica.known = Math.max(replica.known, known);
        while (reported < replica.known) {
            Entry entry = group.committed.get(reported++);
            listener().committed(entry.position(), entry.batch());
        }
    }

    private void stepDown() {
        if (leading != null) {
            leading = null;
            heardLeaderAt = world.now();
            world.trace(replica.machine.name() + " steps down");
            listener().deposed();
        }
    }

    /** How many committed batches are at or below a position. */
    private int countUpTo(long position) {
        int found = Collections.binarySearch(Lists.transform(group.committed, Entry::position), position);
        return found < 0 ? -found - 1 : found + 1;
    }

    private Listener listener() {
        return Objects.requireNonNull(listener, "the log has not been started");
    }
}
