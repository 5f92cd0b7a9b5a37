package dev.tactus.multicast.ratis;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.config.JvmSettings;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.membership.Membership;
import dev.tactus.multicast.ratis.membership.PeerProbe;
import dev.tactus.multicast.ratis.server.BatchStateMachine;
import dev.tactus.multicast.ratis.server.CommittedLog;
import dev.tactus.multicast.ratis.server.LeaderTerms;
import dev.tactus.multicast.ratis.server.LocalRaft;
import dev.tactus.multicast.ratis.server.LogEventQueue;
import dev.tactus.multicast.ratis.server.LogLifecycle;
import dev.tactus.multicast.ratis.server.LogSyncer;
import dev.tactus.multicast.ratis.storage.CorruptionException;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import dev.tactus.multicast.ratis.storage.SnapshotStore;
import dev.tactus.multicast.ratis.transport.FollowerPacing;
import dev.tactus.multicast.ratis.transport.RaftPort;
import dev.tactus.multicast.ratis.transport.RaftRequestFilter;
import dev.tactus.multicast.ratis.transport.RaftTransport;
import dev.tactus.multicast.ratis.transport.RaftWatchdog;
import dev.tactus.multicast.ratis.transport.ReceiveActivity;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;

/**
 * The ordered log, replicated by Ratis.
 *
 * <pre>
 * append -> LeaderTerms -> Ratis -> BatchStateMachine -> LogEventQueue -> listener
 *                           | |
 * peers <-> RaftTransport <-+ +-> LogDirectory, SnapshotStore, LogSyncer
 * </pre>
 *
 * <p>{@link Membership} decides when the node may take part, and {@link RaftWatchdog} notices the
 * failures that Ratis keeps to itself.
 */
public final class RatisLog implements OrderedLog, AutoCloseable {

    private final LogLifecycle lifecycle;
    private final LogEventQueue events;
    private final LeaderTerms terms;
    private final CommittedLog committed;
    private final LocalRaft raft;
    private final Membership membership;
    private final FollowerPacing pacing;

    /**
     * Opens or creates the log and joins the cluster, without waiting for any peer.
     *
     * @param fatal told once, on a thread of its own, if the log dies; the message names the cause in one line
     * @throws IOException with a message that names the cause in one line
     */
    public static RatisLog open(RatisSettings settings, Loop loop, Consumer<Throwable> fatal) throws IOException {
        if (!settings.coordinators().containsKey(settings.self())) {
            throw new IOException("node " + settings.self() + " is not among the coordinators "
                    + settings.coordinators().keySet());
        }
        JvmSettings.apply();
        RaftPort.checkFree(settings.listen());
        LogLifecycle lifecycle = new LogLifecycle(settings.self(), fatal);
        try {
            return new RatisLog(settings, loop, lifecycle);
        } catch (FileSystemException | RuntimeException e) {
            lifecycle.close();
            throw new IOException(
                    "cannot open the log in " + settings.directory() + ": " + LogLifecycle.rootCause(e), e);
        } catch (IOException e) {
            lifecycle.close();
            throw e;
        }
    }

    /** Whether the log in a directory belongs to this node, in a group of exactly these coordinators. */
    public static boolean belongsTo(Path directory, String node, Set<String> coordinators) throws IOException {
        try {
            RaftStanding standing = LogDirectory.readStanding(directory);
            return standing != null
                    && standing.getNode().equals(node)
                    && standing.getCoordinatorsMap().keySet().equals(coordinators);
        } catch (CorruptionException unreadable) {
            return false;
        }
    }

    private RatisLog(RatisSettings settings, Loop loop, LogLifecycle lifecycle) throws IOException {
        this.lifecycle = lifecycle;
        LogDirectory directory = lifecycle.own(LogDirectory.open(settings));
        SnapshotStore snapshots = new SnapshotStore(directory.group(), directory.watermark());
        raft = new LocalRaft(snapshots);
        LogSyncer syncer = lifecycle.own(new LogSyncer(directory, raft, lifecycle));
        events = new LogEventQueue(loop, lifecycle);
        terms = new LeaderTerms(raft, events, lifecycle);
        committed = new CommittedLog(raft, loop, lifecycle);
        BatchStateMachine machine = new BatchStateMachine(raft, events, terms, syncer, lifecycle);
        membership = new Membership(settings, directory, raft, lifecycle);
        ReceiveActivity activity = new ReceiveActivity();
        RaftPort port = lifecycle.own(new RaftPort(settings.self(), PeerProbe.service(membership::report), activity));
        pacing = new FollowerPacing(settings.coordinators().size());
        RaftRequestFilter filter =
                new RaftRequestFilter(membership, raft, terms, snapshots, syncer, activity, lifecycle);
        RaftTransport transport = new RaftTransport(port, filter, pacing, settings.mutualTls());

        RaftServer server = lifecycle.own(RaftServer.newBuilder()
                .setServerId(RaftPeerId.valueOf(settings.self()))
                .setGroup(RaftGroup.valueOf(RatisSettings.GROUP, settings.peers()))
                .setOption(RaftStorage.StartupOption.RECOVER)
                .setProperties(RatisTuning.properties(settings, directory.root(), new RaftTransport.Type()))
                .setParameters(transport.parameters())
                .setStateMachine(machine)
                .setThreadGroup(lifecycle.threads())
                .build());
        raft.attach(server.getDivision(RatisSettings.GROUP));
        transport.updateAddresses();
        server.start();
        raft.started();
        directory.sync();
        membership.start();
        new RaftWatchdog(raft, terms, transport, lifecycle, settings.alone()).start();
    }

    @Override
    public void start(Listener listener) {
        events.start(listener);
    }

    @Override
    public void append(Batch batch) {
        terms.propose(batch);
    }

    @Override
    public void expediteNext() {
        pacing.expedite(System.nanoTime());
    }

    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        committed.read(after, events.reported(), maxBytes, reader);
    }

    @Override
    public void compact(long position, Snapshot snapshot) {
        if (position > events.reported()) {
            throw new IllegalArgumentException("position " + position + " has not been reported");
        }
        committed.compact(position, snapshot);
    }

    /** Whether this node has a whole log, and follows a leader or is one. Any thread may ask. */
    public boolean votes() {
        return membership.member() && raft.info().getLeaderId() != null;
    }

    /** Why this node may not vote yet, for an operator. Empty for a member, even a leaderless one. Thread-safe. */
    public Optional<String> whyNotVoting() {
        return lifecycle.stopped() ? Optional.of("the log has stopped") : membership.whyNotVoting();
    }

    /** Stops the log and frees its port and directory. It blocks, and no callback begins after it. */
    @Override
    public void close() {
        lifecycle.close();
    }
}
