package dev.tactus.multicast.ratis;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.multicast.OrderedLog;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;

/**
 * The ordered log, replicated by Ratis.
 *
 * <pre>
 * append -> Leadership -> Ratis -> BatchMachine -> Feed -> listener
 *                          | |
 *   peers <-> Transport <--+ +--> LogDirectory, Snapshots, LogSyncer
 * </pre>
 *
 * <p>{@link Admission} decides when the node may take part, and {@link Watchdog} notices the
 * failures that Ratis keeps to itself.
 */
public final class RatisLog implements OrderedLog, AutoCloseable {
    /** Names the directory that Ratis stores the log in, so it never changes. */
    static final RaftGroupId GROUP = RaftGroupId.valueOf(new UUID(0x7461637475730000L, 0));

    private final Lifetime lifetime;
    private final Feed feed;
    private final Leadership leadership;
    private final History history;
    private final Raft raft;
    private final Admission admission;
    private final Pacing pacing;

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
        Lifetime lifetime = new Lifetime(settings.self(), fatal);
        try {
            return new RatisLog(settings, loop, lifetime);
        } catch (FileSystemException | RuntimeException e) {
            lifetime.close();
            throw new IOException("cannot open the log in " + settings.directory() + ": " + Lifetime.cause(e), e);
        } catch (IOException e) {
            lifetime.close();
            throw e;
        }
    }

    /**
     * Checks the log of a cluster of one for damage, and changes nothing. A node calls this before it opens its other
     * files, so that a refusal leaves those as they were too.
     *
     * @throws IOException with a message that names the cause and the remedy in one line
     */
    public static void checkAlone(Path directory) throws IOException {
        LogDirectory.checkAlone(directory);
    }

    /** Whether a log's own record says that it is this node's, in a group of exactly these coordinators. */
    public static boolean belongsTo(Path directory, String node, Set<String> coordinators) throws IOException {
        try {
            RaftStanding standing = LogDirectory.readStanding(directory);
            return standing != null
                    && standing.getNode().equals(node)
                    && standing.getCoordinatorsMap().keySet().equals(coordinators);
        } catch (Damage unreadable) {
            return false;
        }
    }

    private RatisLog(RatisSettings settings, Loop loop, Lifetime lifetime) throws IOException {
        this.lifetime = lifetime;
        LogDirectory directory = lifetime.own(LogDirectory.open(settings));
        Snapshots snapshots = new Snapshots(directory.group(), directory.watermark());
        raft = new Raft(snapshots);
        LogSyncer syncer = lifetime.own(new LogSyncer(directory, raft, lifetime));
        feed = new Feed(loop, lifetime);
        leadership = new Leadership(raft, feed, lifetime);
        history = new History(raft, snapshots, loop, lifetime);
        BatchMachine machine = new BatchMachine(raft, snapshots, feed, leadership, syncer, lifetime);
        admission = new Admission(settings, directory, raft, lifetime);
        ReceiveActivity activity = new ReceiveActivity();
        RaftPort port = lifetime.own(new RaftPort(settings.self(), Probe.service(admission::report), activity));
        pacing = new Pacing(settings.coordinators().size());
        Transport transport = new Transport(
                port,
                new Gate(admission, raft, leadership, snapshots, directory, syncer, activity, lifetime),
                directory,
                pacing,
                lifetime,
                settings.mutualTls());

        RaftServer server = lifetime.own(RaftServer.newBuilder()
                .setServerId(RaftPeerId.valueOf(settings.self()))
                .setGroup(group(settings))
                .setOption(RaftStorage.StartupOption.RECOVER)
                .setProperties(Tuning.properties(settings, directory.root()))
                .setParameters(transport.parameters())
                .setStateMachine(machine)
                .setThreadGroup(lifetime.threads())
                .build());
        raft.attach(server.getDivision(GROUP));
        transport.updateAddresses();
        server.start();
        raft.started();
        directory.sync();
        admission.start();
        new Watchdog(raft, leadership, transport, lifetime, settings.alone()).start();
    }

    private static RaftGroup group(RatisSettings settings) {
        List<RaftPeer> peers = new ArrayList<>();
        settings.coordinators()
                .forEach((id, address) -> peers.add(
                        RaftPeer.newBuilder().setId(id).setAddress(address).build()));
        return RaftGroup.valueOf(GROUP, peers);
    }

    @Override
    public void start(Listener listener) {
        feed.start(listener);
    }

    @Override
    public void append(Batch batch) {
        leadership.propose(batch);
    }

    @Override
    public void hurry() {
        pacing.hurry(System.nanoTime());
    }

    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        history.read(after, feed.reported(), maxBytes, reader);
    }

    @Override
    public void compact(long position, Snapshot snapshot) {
        if (position > feed.reported()) {
            throw new IllegalArgumentException("position " + position + " has not been reported");
        }
        history.compact(position, snapshot);
    }

    /** Whether this node has a whole log, and follows a leader or is one. Any thread may ask. */
    public boolean votes() {
        return admission.member() && raft.info().getLeaderId() != null;
    }

    /**
     * Why this node may not vote yet, in words for an operator. It is empty for a member of the group, even one that has
     * no leader. Any thread may ask.
     */
    public Optional<String> whyNotVoting() {
        return lifetime.over() ? Optional.of("the log has stopped") : admission.whyNotVoting();
    }

    /** Stops the log and frees its port and directory. It blocks, and no callback begins after it. */
    @Override
    public void close() {
        lifetime.close();
    }
}
