package dev.tactus.multicast.ratis.transport;

import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.membership.RequestFencing;
import dev.tactus.multicast.ratis.server.LogLifecycle;
import dev.tactus.multicast.ratis.storage.ChecksummedFile;
import dev.tactus.multicast.ratis.storage.CorruptionException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.OptionalLong;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.grpc.server.GrpcServicesImpl;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.raftlog.RaftLogIOException;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.thirdparty.com.google.common.collect.Iterables;
import org.apache.ratis.util.AwaitForSignal;
import org.jspecify.annotations.Nullable;

/** Sends the leader's log to one follower, which may be down, far behind, or back with an empty disk. */
final class FollowerAppender extends GrpcLogAppender implements FollowerPacing.FollowerProgress {
    private final AwaitForSignal wakeUp = new LatchingSignal();
    private final RequestFencing fencing;
    private final FollowerPacing pacing;
    private final LogLifecycle lifecycle;
    private volatile boolean sentLarge;
    private volatile boolean resendWanted;
    private volatile int requestBytes;
    private volatile OptionalLong activity = OptionalLong.empty();

    /** The sending thread, while it sends a snapshot. Guarded by {@link #snapshotLock}. */
    private @Nullable Thread snapshotSender;

    private final Object snapshotLock = new Object();

    /** In the future only if the last request reached the end of the log. See {@link FollowerPacing}. */
    private volatile long restEnds = System.nanoTime();

    // Owned by the sending thread.
    private final CommitIndexThrottle commitIndex = new CommitIndexThrottle(System.nanoTime());

    FollowerAppender(RaftServer.Division server, LeaderState leader, FollowerInfo follower, RaftTransport transport) {
        super(server, new ReplyListener(leader), follower);
        this.fencing = transport.membership.fencing;
        this.pacing = transport.pacing;
        this.lifecycle = transport.lifecycle;
    }

    @Override
    public GrpcServicesImpl getServerRpc() {
        return transport().services();
    }

    /** On corruption Ratis would silently restart this appender for ever, so the log fails instead. */
    @Override
    public void run() throws IOException {
        try {
            super.run();
        } catch (IOException | RuntimeException e) {
            if (LogLifecycle.isCorruption(e)) {
                lifecycle.fail("cannot read the entries that " + follower() + " needs", e);
            }
            throw e;
        }
    }

    private RaftTransport transport() {
        return (RaftTransport) getServer().getRaftServer().getFactory();
    }

    @Override
    public RaftPeerId follower() {
        return getFollowerId();
    }

    @Override
    public long matchIndex() {
        return getFollower().getMatchIndex();
    }

    boolean silent() {
        return silenceMillis() > RatisTuning.STALL_MILLIS;
    }

    long silenceMillis() {
        return getFollower().getLastRpcResponseTime().elapsedTimeMs();
    }

    void replied(AppendEntriesReplyProto reply) {
        if (reply.getIsHearbeat()) {
            activity = ReceiveActivity.read(reply);
        }
    }

    FollowerMonitor.Sample sample() {
        // A follower refuses an entry that it knows to be committed, so its match index may stay below that.
        long acknowledged = Math.max(matchIndex(), getFollower().getCommitIndex());
        synchronized (snapshotLock) {
            return new FollowerMonitor.Sample(
                    matchIndex(),
                    acknowledged < getRaftLog().getFlushIndex(),
                    getFollower().getLastRpcResponseTime(),
                    snapshotSender != null,
                    activity,
                    hasPendingDataRequests() ? requestBytes : 0);
        }
    }

    /**
     * Sends the last entry again if Ratis has nothing to send and awaits no reply, and returns whether that is so. The
     * follower either acknowledges it, and with it all others, or says what it lacks.
     */
    boolean resend() {
        if (hasPendingDataRequests() || hasAppendEntries()) {
            return false;
        }
        resendWanted = true;
        triggerHeartbeat();
        return true;
    }

    /** Call it after closing the connections, or Ratis would keep waiting for replies to a snapshot's chunks. */
    void reconnected() {
        synchronized (snapshotLock) {
            if (snapshotSender != null) {
                snapshotSender.interrupt();
            }
        }
    }

    /** Ratis sends a heartbeat after each snapshot, whether or not that arrived. */
    private void endSnapshot() {
        synchronized (snapshotLock) {
            if (snapshotSender != null) {
                snapshotSender = null;
                var unused = Thread.interrupted();
            }
        }
    }

    /** Ratis never goes back past what a follower has acknowledged, so it would never refill a wiped one. */
    @Override
    protected long getNextIndexForInconsistency(long requestFirstIndex, long replyNextIndex) {
        if (replyNextIndex <= getFollower().getMatchIndex()) {
            // The only way to lower the match index.
            getFollower().setSnapshotIndex(replyNextIndex - 1);
        }
        return super.getNextIndexForInconsistency(requestFirstIndex, replyNextIndex);
    }

    @Override
    public @Nullable AppendEntriesRequestProto newAppendEntriesRequest(long callId, boolean heartbeat)
            throws RaftLogIOException {
        endSnapshot();
        if (silent()) {
            // Its next index would pin old entries in the cache. It reports its position when it answers again.
            getFollower().setNextIndex(getRaftLog().getNextIndex());
        } else if (resendWanted && !hasPendingDataRequests() && !hasAppendEntries()) {
            getFollower().setNextIndex(getRaftLog().getNextIndex() - 1);
        }
        resendWanted = false;
        boolean holding = heartbeat || congested() || resting();
        if (holding && getHeartbeatWaitTimeMs() > 0) {
            return null;
        }
        AppendEntriesRequestProto request = super.newAppendEntriesRequest(callId, holding);
        if (request == null) {
            return null;
        }
        long now = System.nanoTime();
        int entries = request.getEntriesCount();
        if (entries > 0) {
            requestBytes = Math.max(hasPendingDataRequests() ? requestBytes : 0, request.getSerializedSize());
            sentLarge = request.getSerializedSize() > RatisTuning.LARGE_REQUEST_BYTES;
            boolean sentAll = request.getEntries(entries - 1).getIndex() + 1
                    == getRaftLog().getNextIndex();
            restEnds = sentAll ? now + FollowerPacing.REST_NANOS : now;
        }

        return request.toBuilder()
                .setServerRequest(fencing.mark(request.getServerRequest()))
                .setLeaderCommit(commitIndex.toSend(request.getLeaderCommit(), now))
                .clearCommitInfos()
                .build();
    }

    private boolean resting() {
        long now = System.nanoTime();
        return restEnds - now > 0 && pacing.mayRest(follower(), now);
    }

    /** Ratis calls this for every append, reply and commit, and most of those leave nothing to send. */
    @Override
    public void notifyLogAppender() {
        pacing.review(this, transport().appenders());
        // A closed log throws when it is asked for its end.
        if (!isRunning() || (!resting() && hasAppendEntries()) || getHeartbeatWaitTimeMs() <= 0) {
            super.notifyLogAppender();
        }
    }

    @Override
    public Iterable<InstallSnapshotRequestProto> newInstallSnapshotRequests(String requestId, SnapshotInfo snapshot) {
        try {
            ChecksummedFile.verify(snapshot.getFiles().get(0).getPath());
        } catch (CorruptionException e) {
            // The follower would refuse it every time.
            lifecycle.fail("cannot send the snapshot to " + follower(), e);
            throw new UncheckedIOException(e);
        } catch (IOException superseded) {
            // Ratis gives up this attempt, and makes the next with the latest snapshot.
            throw new UncheckedIOException(superseded);
        }
        synchronized (snapshotLock) {
            snapshotSender = Thread.currentThread();
        }
        return Iterables.transform(
                super.newInstallSnapshotRequests(requestId, snapshot),
                request -> request.toBuilder()
                        .setServerRequest(fencing.mark(request.getServerRequest()))
                        .build());
    }

    /** A request queued behind a large one would double the memory used, and block this thread's heartbeats. */
    private boolean congested() {
        return sentLarge && hasPendingDataRequests();
    }

    @Override
    public @Nullable SnapshotInfo shouldInstallSnapshot() {
        return silent() ? null : super.shouldInstallSnapshot();
    }

    /** Ratis would spin while it has nothing to send and no connection. */
    @Override
    public long getWaitTimeMs() {
        // Read first: a rest that ends during this call must not leave entries waiting for a heartbeat.
        long rest = restEnds - System.nanoTime();
        if (hasAppendEntries() && !congested() && !resting()) {
            return super.getWaitTimeMs();
        }
        return Math.min(getHeartbeatWaitTimeMs(), rest > 0 ? TimeUnit.NANOSECONDS.toMillis(rest) + 1 : Long.MAX_VALUE);
    }

    @Override
    public AwaitForSignal getEventAwaitForSignal() {
        return wakeUp;
    }

    /** Ratis's own signal is lost if it comes just before the wait, and a batch then waits for a heartbeat. */
    private static final class LatchingSignal extends AwaitForSignal {
        private final BlockingQueue<Boolean> signals = new ArrayBlockingQueue<>(1);

        LatchingSignal() {
            super("appender");
        }

        @Override
        public boolean await(long time, TimeUnit unit) throws InterruptedException {
            return signals.poll(time, unit) != null;
        }

        @Override
        public void signal() {
            signals.offer(true);
        }
    }
}
