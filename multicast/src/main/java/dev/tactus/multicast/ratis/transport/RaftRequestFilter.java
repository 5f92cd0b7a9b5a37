package dev.tactus.multicast.ratis.transport;

import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.membership.Membership;
import dev.tactus.multicast.ratis.server.LeaderTerms;
import dev.tactus.multicast.ratis.server.LocalRaft;
import dev.tactus.multicast.ratis.server.LogLifecycle;
import dev.tactus.multicast.ratis.server.LogSyncer;
import dev.tactus.multicast.ratis.storage.SnapshotStore;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotResult;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.protocol.exceptions.ServerNotReadyException;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;

/** Sits between Ratis and the network, and refuses or delays the Raft requests that would be unsafe for this node. */
public record RaftRequestFilter(
        Membership membership,
        LocalRaft raft,
        LeaderTerms terms,
        SnapshotStore snapshots,
        LogSyncer syncer,
        ReceiveActivity activity,
        LogLifecycle lifecycle) {
    private static final int POLL_MILLIS = 10;
    private static final int MAX_POLLS = 500;

    /** Throws if this node must not ask for votes. */
    void checkCampaign(RequestVoteRequestProto request) throws IOException {
        require(membership.mayCampaign(request), "has not caught up");
        // A leader that stepped down for its disk has the longest log, and would win again.
        require(!raft.unsynced(), "is waiting for its disk");
        require(!terms.abstains(), "has just failed to commit as the leader");
        if (!request.getPreVote()) {
            syncer.syncVote();
        }
    }

    RequestVoteReplyProto vote(RaftServer server, RequestVoteRequestProto request) throws IOException {
        requireNotFenced(request.getServerRequest());
        require(membership.mayVote(request), "has not caught up");
        RequestVoteReplyProto reply = server.requestVote(request);
        if (!request.getPreVote()) {
            syncer.syncVote();
        }
        // Ratis ignores the vote of a node that reports an empty log, even one that has lost nothing.
        return reply.toBuilder().clearLastEntry().build();
    }

    CompletableFuture<AppendEntriesReplyProto> append(RaftServer server, AppendEntriesRequestProto request)
            throws IOException {
        requireNotFenced(request.getServerRequest());
        require(membership.mayFollow(request.getLeaderTerm()), "cannot follow this leader yet");
        if (request.getEntriesCount() == 0) {
            return server.appendEntriesAsync(request).thenApply(activity::addTo);
        }
        long committed = raft.log().getLastCommittedIndex();
        CompletableFuture<AppendEntriesReplyProto> reply =
                server.appendEntriesAsync(request).thenCompose(this::whenSynced);
        // Ratis caches what it has yet to apply, so catching up must not outrun the listener.
        return activity.until(
                request.getSerializedSize() > RatisTuning.LARGE_REQUEST_BYTES
                        ? reply.thenCombine(applied(committed, MAX_POLLS), (answer, ignored) -> answer)
                        : reply);
    }

    /**
     * Delays a reply until its entry is synced. Ratis acknowledges at once an entry that is repeated, or that replaces
     * a truncated one. Replying with an error would end the stream, and lose the reply to the first copy too.
     */
    private CompletableFuture<AppendEntriesReplyProto> whenSynced(AppendEntriesReplyProto reply) {
        if (reply.getMatchIndex() <= syncer.synced()) {
            return CompletableFuture.completedFuture(reply);
        }
        if (lifecycle.stopped() || (raft.info().getCurrentTerm() > reply.getTerm() && !raft.unsynced())) {
            return CompletableFuture.failedFuture(refusal("no longer follows this leader"));
        }
        return pause().thenCompose(ignored -> whenSynced(reply));
    }

    private static CompletableFuture<Void> pause() {
        Executor later = CompletableFuture.delayedExecutor(POLL_MILLIS, TimeUnit.MILLISECONDS, Runnable::run);
        return CompletableFuture.runAsync(() -> {}, later);
    }

    private CompletableFuture<Boolean> applied(long index, int polls) {
        if (polls == 0 || lifecycle.stopped() || raft.info().getLastAppliedIndex() >= index) {
            return CompletableFuture.completedFuture(true);
        }
        return pause().thenCompose(ignored -> applied(index, polls - 1));
    }

    InstallSnapshotReplyProto install(RaftServer server, InstallSnapshotRequestProto request) throws IOException {
        requireNotFenced(request.getServerRequest());
        require(membership.mayFollow(request.getLeaderTerm()), "cannot follow this leader yet");
        // Ratis would miss a second snapshot that arrives while it loads the first.
        require(!snapshots.installing(), "is loading a snapshot");
        // Ratis would drop the writes that it has queued, and never answer their requests.
        require(syncer.synced() >= raft.last().getIndex(), "is waiting for its disk");
        if (request.getSnapshotChunk().getRequestIndex() == 0) {
            snapshots.clearIncoming();
        }
        boolean installed = false;
        try {
            InstallSnapshotReplyProto reply = server.installSnapshot(request);
            installed = request.getSnapshotChunk().getDone() && reply.getResult() == InstallSnapshotResult.SUCCESS;
            if (installed) {
                syncer.syncVote();
                snapshots.installed(TermIndex.valueOf(request.getSnapshotChunk().getTermIndex()));
            }
            return reply;
        } catch (IOException | RuntimeException e) {
            if (installed || snapshots.installing()) {
                lifecycle.fail("cannot install the leader's snapshot", e);
            }
            throw e;
        }
    }

    private void requireNotFenced(RaftRpcRequestProto header) throws IOException {
        String why = "takes no request from or for a coordinator that has been replaced, or that is of another cluster";
        require(membership.fencing.accepts(header), why);
    }

    private void require(boolean allowed, String otherwise) throws IOException {
        if (!allowed || lifecycle.stopped()) {
            throw refusal(allowed ? "is stopping" : otherwise);
        }
    }

    private IOException refusal(String why) {
        IOException refusal =
                new ServerNotReadyException("node " + membership.standing().getNode() + " " + why);
        // Ratis sends it in the call's trailers, for which a stack trace may be too large.
        refusal.setStackTrace(new StackTraceElement[0]);
        return refusal;
    }
}
