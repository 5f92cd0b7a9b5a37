package dev.tactus.multicast.ratis.server;

import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.storage.SnapshotStore;
import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientAsynchronousProtocol;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.jspecify.annotations.Nullable;

/** The local Ratis server. The objects that Ratis is built from hold this, and use it once Ratis has started. */
public final class LocalRaft {

    final SnapshotStore snapshots;
    private final ClientId client = ClientId.randomId();
    private final AtomicLong calls = new AtomicLong();
    private volatile RaftServer.@Nullable Division division;
    private volatile boolean started;

    public LocalRaft(SnapshotStore snapshots) {
        this.snapshots = snapshots;
    }

    public void attach(RaftServer.Division built) {
        division = built;
    }

    public void started() {
        started = true;
    }

    boolean hasStarted() {
        return started;
    }

    private RaftServer.Division division() {
        return Objects.requireNonNull(division, "Ratis is not built yet");
    }

    public DivisionInfo info() {
        return division().getInfo();
    }

    /** Includes uncommitted entries. */
    public RaftLog log() {
        return division().getRaftLog();
    }

    /** Returns null if a snapshot has replaced the entry. */
    @Nullable
    LogEntryProto entry(long index) throws IOException {
        LogEntryProto entry = null;
        IOException failure = null;
        try {
            entry = log().get(index);
        } catch (IOException e) {
            failure = e;
        }
        if (entry == null && index > snapshotIndex()) {
            throw failure != null ? failure : new IOException("the log has no entry " + index);
        }
        return entry;
    }

    long snapshotIndex() {
        return Math.max(log().getSnapshotIndex(), snapshots.end().getIndex());
    }

    /** The last entry, which may be neither committed nor synced. */
    public TermIndex last() {
        return orSnapshot(log().getLastEntryTermIndex());
    }

    public TermIndex committed() {
        return orSnapshot(log().getTermIndex(log().getLastCommittedIndex()));
    }

    private TermIndex orSnapshot(@Nullable TermIndex entry) {
        TermIndex snapshot = snapshots.end();
        return entry == null || entry.compareTo(snapshot) < 0 ? snapshot : entry;
    }

    public boolean unsynced() {
        return log().getFlushIndex() < last().getIndex();
    }

    /** The term and the vote that Ratis has written to its file. This takes no lock. */
    public RaftStorageMetadata savedVote() throws IOException {
        return division().getRaftStorage().getMetadataFile().getMetadata();
    }

    /** Appends on the calling thread, where the server's own entry point would hand over to a pool. */
    CompletableFuture<RaftClientReply> submit(Message message) {
        try {
            return ((RaftClientAsynchronousProtocol) division())
                    .submitClientRequestAsync(RaftClientRequest.newBuilder()
                            .setClientId(client)
                            .setServerId(division().getId())
                            .setGroupId(RatisSettings.GROUP)
                            .setCallId(calls.incrementAndGet())
                            .setType(RaftClientRequest.writeRequestType())
                            .setMessage(message)
                            .build());
        } catch (IOException | RuntimeException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    /** Asks the server to become a follower. The caller asks again if it is still the leader. */
    public void stepDown() throws IOException {
        RaftPeerId self = division().getId();
        TransferLeadershipRequest toNobody = new TransferLeadershipRequest(
                client, self, RatisSettings.GROUP, calls.incrementAndGet(), null, RatisTuning.STALL_MILLIS);
        var unused = division().getRaftServer().transferLeadershipAsync(toNobody);
    }
}
