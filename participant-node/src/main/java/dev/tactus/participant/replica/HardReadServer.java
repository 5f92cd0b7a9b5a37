package dev.tactus.participant.replica;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.StoredAnswer;
import dev.tactus.internal.v1.StoredRead;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.VersionStore;
import java.util.function.Consumer;

/**
 * Serves the reads of hard runs. They bypass the feed and run on their own thread, so they never queue behind a
 * delivery, a lock or a soft read. A read that cannot be served at once is refused.
 */
public final class HardReadServer {
    private static final int MAX_UNDER_WAY = 4_096;

    private final Host host;
    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final AsyncRowStore store;
    private int underWay;

    public HardReadServer(Host host, LocalSegments segments, VersionStore versionStore, AsyncRowStore store) {
        this.host = host.hard();
        this.segments = segments;
        this.versionStore = versionStore;
        this.store = store;
    }

    public void serve(Peer asker, StoredRead read) {
        OwnerRequest request = read.getRequest();
        long time = request.getTime();
        OwnerReply.Builder reply = OwnerReply.newBuilder();
        SpaceRecord space = segments.find(request.getSpace());
        if (space == null
                || !read.getCluster().equals(segments.cluster())
                || read.getPosition() > store.stored()
                || !canRead(space, request)
                || underWay == MAX_UNDER_WAY) {
            answer(asker, read, reply);
            return;
        }
        underWay++;
        long drops = segments.dropCount();
        Consumer<OwnerReply.Builder> done = found -> {
            underWay--;
            // A sweep or a drop may have run beside the read.
            answer(asker, read, drops == segments.dropCount() && canRead(space, request) ? found : found.clear());
        };
        if (request.hasScan()) {
            Consumer<SpanPage> reader = page -> done.accept(page.getGone() ? reply : reply.setScan(page));
            versionStore.scanStored(space.getId(), request.getScan(), time, reader);
        } else {
            ByteKey key = ByteKey.of(request.getRead().getKey());
            SegmentId segment = SegmentId.of(space, key);
            versionStore.storedAt(
                    segment, key, time, stored -> done.accept(stored.gone() ? reply : reply.setRead(stored.found())));
        }
    }

    private boolean canRead(SpaceRecord space, OwnerRequest request) {
        return request.hasScan()
                ? request.getScan().getSegmentsList().stream()
                        .allMatch(index -> segments.canRead(new SegmentId(space.getId(), index), request.getTime()))
                : segments.canRead(
                        SegmentId.of(space, ByteKey.of(request.getRead().getKey())), request.getTime());
    }

    private void answer(Peer asker, StoredRead read, OwnerReply.Builder reply) {
        StoredAnswer.Builder answer = StoredAnswer.newBuilder()
                .setTerm(read.getTerm())
                .setReply(reply.setTag(read.getRequest().getTag()));
        host.send(asker, Role.ROLE_COORDINATOR, Envelope.newBuilder().setStoredAnswer(answer));
    }
}
