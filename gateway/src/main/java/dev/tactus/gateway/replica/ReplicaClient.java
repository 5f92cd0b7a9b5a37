package dev.tactus.gateway.replica;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.access.ResultMemoryPool;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SnapshotAnswer;
import dev.tactus.internal.v1.SnapshotRead;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Sends a gateway's reads to replicas, matches their answers, and remembers which replicas have lately timed out. */
public final class ReplicaClient {
    private static final long SUSPECT_NANOS = Duration.ofSeconds(2).toNanos();

    private record PendingRead(String node, long timeoutNanos, Consumer<SnapshotAnswer> reader, Loop.Timer timer) {}

    public final ClusterView view;
    public final ResultMemoryPool results = new ResultMemoryPool();
    private final Host host;
    private final Map<Long, PendingRead> pending = new HashMap<>();
    private final Map<String, Long> timedOutAt = new HashMap<>();
    private long tags;

    public ReplicaClient(ClusterView view) {
        this.view = view;
        this.host = view.host;
        // So that a late answer to an earlier run of this process matches nothing.
        this.tags = host.nanos();
    }

    public boolean isSuspect(String node) {
        Long time = timedOutAt.get(node);
        return time != null && host.nanos() - time < SUSPECT_NANOS;
    }

    /** The best eligible replica of a segment: this node, or else one that is not suspect, or else any. */
    @Nullable
    String choose(SpaceRecord space, int segment, Predicate<String> eligible) {
        String best = null;
        for (String node : space.getSegments(segment).getReplicasList()) {
            if (eligible.test(node) && (best == null || rank(node) < rank(best))) {
                best = node;
            }
        }
        return best;
    }

    /** After a timeout, the reader gets an answer that has no verdict. */
    public void ask(String node, SnapshotRead.Builder read, long timeoutNanos, Consumer<SnapshotAnswer> reader) {
        await(++tags, node, timeoutNanos, reader);
        Member member = view.catalog().member(node);
        if (member != null) {
            read.setTag(tags).setCluster(view.catalog().cluster());
            Envelope.Builder envelope = Envelope.newBuilder().setSnapshotRead(read);
            host.send(Peer.of(member), Role.ROLE_PARTICIPANT, envelope);
        }
    }

    public void receive(SnapshotAnswer answer) {
        PendingRead read = pending.remove(answer.getTag());
        if (read == null) {
            return;
        }
        read.timer().cancel();
        timedOutAt.remove(read.node());
        if (answer.getVerdict() == SnapshotAnswer.Verdict.VERDICT_WORKING) {
            await(answer.getTag(), read.node(), read.timeoutNanos(), read.reader());
        } else {
            read.reader().accept(answer);
        }
    }

    private void await(long tag, String node, long timeoutNanos, Consumer<SnapshotAnswer> reader) {
        Loop.Timer timer = host.loop().schedule(timeoutNanos, () -> {
            pending.remove(tag);
            timedOutAt.put(node, host.nanos());
            reader.accept(SnapshotAnswer.getDefaultInstance());
        });
        pending.put(tag, new PendingRead(node, timeoutNanos, reader, timer));
    }

    private int rank(String node) {
        return isSuspect(node) ? 2 : node.equals(host.self().id()) ? 0 : 1;
    }
}
