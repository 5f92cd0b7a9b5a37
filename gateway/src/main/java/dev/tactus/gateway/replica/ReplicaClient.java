package dev.tactus.gateway.replica;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.load.ResultMemoryPool;
import dev.tactus.internal.v1.Assignment;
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
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The replicas as a gateway knows them: where they are, and which have lately been silent. */
public final class ReplicaClient {
    private static final long SUSPECT_NANOS = Duration.ofSeconds(2).toNanos();

    private final class PendingRead {
        private final long tag;
        private final String node;
        private final long patienceNanos;
        private final Consumer<SnapshotAnswer> reader;
        private Loop.Timer timeout;

        PendingRead(long tag, String node, long patienceNanos, Consumer<SnapshotAnswer> reader) {
            this.tag = tag;
            this.node = node;
            this.patienceNanos = patienceNanos;
            this.reader = reader;
            this.timeout = host.loop().schedule(patienceNanos, this::silent);
        }

        void silent() {
            asked.remove(tag);
            silentAt.put(node, host.nanos());
            reader.accept(SnapshotAnswer.getDefaultInstance());
        }
    }

    public final Host host;
    public final ResultMemoryPool results = new ResultMemoryPool();

    /** How far this node knows the log to have reached. */
    final LongSupplier acknowledged;

    private final BooleanSupplier hasLeader;
    private final Map<Long, PendingRead> asked = new HashMap<>();
    private final Map<String, Long> silentAt = new HashMap<>();
    private Catalog catalog = new Catalog();
    private long tags;

    public ReplicaClient(Host host, BooleanSupplier hasLeader, LongSupplier acknowledged) {
        this.acknowledged = acknowledged;
        this.host = host;
        this.hasLeader = hasLeader;
        // So that a late answer to an earlier run of this process matches nothing.
        this.tags = host.nanos();
    }

    /** The last that a leader has sent. */
    public Catalog catalog() {
        return catalog;
    }

    public void assign(Assignment assignment) {
        catalog = Catalog.of(assignment);
    }

    public boolean hasLeader() {
        return hasLeader.getAsBoolean();
    }

    public boolean isSuspect(String node) {
        Long silent = silentAt.get(node);
        return silent != null && host.nanos() - silent < SUSPECT_NANOS;
    }

    /** The best replica of a segment that passes a test: this node, or else one that has not been silent, or else any. */
    @Nullable
    String choose(SpaceRecord space, int segment, Predicate<String> test) {
        String best = null;
        for (String node : space.getSegments(segment).getReplicasList()) {
            if (test.test(node) && (best == null || rank(node) < rank(best))) {
                best = node;
            }
        }
        return best;
    }

    /** Silence is answered with no verdict. */
    public void ask(String node, SnapshotRead.Builder read, long patienceNanos, Consumer<SnapshotAnswer> reader) {
        asked.put(++tags, new PendingRead(tags, node, patienceNanos, reader));
        Member member = catalog.member(node);
        if (member != null) {
            host.send(
                    Peer.of(member),
                    Role.ROLE_PARTICIPANT,
                    Envelope.newBuilder().setSnapshotRead(read.setTag(tags).setCluster(catalog.cluster())));
        }
    }

    public void receive(SnapshotAnswer answer) {
        PendingRead request = asked.get(answer.getTag());
        if (request == null) {
            return;
        }
        request.timeout.cancel();
        silentAt.remove(request.node);
        if (answer.getVerdict() == SnapshotAnswer.Verdict.VERDICT_WORKING) {
            request.timeout = host.loop().schedule(request.patienceNanos, request::silent);
        } else {
            asked.remove(answer.getTag());
            request.reader.accept(answer);
        }
    }

    private int rank(String node) {
        return isSuspect(node) ? 2 : node.equals(host.self().id()) ? 0 : 1;
    }
}
