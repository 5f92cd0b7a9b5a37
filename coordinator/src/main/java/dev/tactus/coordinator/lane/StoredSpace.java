package dev.tactus.coordinator.lane;

import dev.tactus.coordinator.access.Pages;
import dev.tactus.coordinator.access.Source;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.ReadKey;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.delivery.Feed;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One space as a run reads it from replicas' stores. A read that fails goes to the next replica, until its run ends. */
abstract class StoredSpace implements Source {
    private static final long PAUSE_NANOS = Duration.ofMillis(1).toNanos();

    final HardReads reads;
    final SpaceRecord space;

    StoredSpace(HardReads reads, SpaceRecord space) {
        this.reads = reads;
        this.space = space;
    }

    /** The time to read at. It is asked only after a replica has been found to {@link #suffice}. */
    abstract long time();

    /** Whether a replica has stored all that the read needs of it. */
    abstract boolean suffice(Feed replica);

    @Override
    public void read(Node node, Key key, boolean forUpdate, Consumer<KeyValue> reader) {
        read(node, key, 0, reader);
    }

    @Override
    public void scan(Node node, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        Pages pages = new Pages(space, scan, reader);
        scan(node, scan, pages.segments(), 0, pages);
    }

    private void read(Node node, Key key, int failures, Consumer<KeyValue> reader) {
        Runnable again = () -> read(node, key, failures + 1, reader);
        Feed replica = choose(key.segment(space.getSegmentsCount()), failures);
        if (replica == null) {
            retry(node, again);
        } else {
            ask(
                    node,
                    replica,
                    OwnerRequest.newBuilder().setRead(ReadKey.newBuilder().setKey(key.bytes())),
                    failures,
                    reply -> reader.accept(reply.getRead()),
                    again);
        }
    }

    private void scan(Node node, ReadSpan scan, List<Integer> segments, int failures, Pages pages) {
        Map<Feed, List<Integer>> shares = Pages.divide(segments, index -> choose(index, failures));
        if (shares == null) {
            retry(node, () -> scan(node, scan, segments, failures, pages));
            return;
        }
        shares.forEach((replica, share) -> ask(
                node,
                replica,
                OwnerRequest.newBuilder().setScan(scan.toBuilder().addAllSegments(share)),
                failures,
                reply -> pages.add(share, reply.getScan()),
                () -> scan(node, scan, share, failures + 1, pages)));
    }

    private void ask(
            Node node,
            Feed replica,
            OwnerRequest.Builder request,
            int failures,
            Consumer<OwnerReply> reader,
            Runnable again) {
        reads.ask(replica, request.setSpace(space.getId()).setTime(time()), failures, reply -> {
            if (reply.getKindCase() == OwnerReply.KindCase.KIND_NOT_SET) {
                retry(node, again);
            } else if (node.open()) {
                reader.accept(reply);
            }
        });
    }

    private @Nullable Feed choose(int segment, int failures) {
        List<Feed> able =
                reads.replicas(space, segment).stream().filter(this::suffice).toList();
        return able.isEmpty() ? null : able.get(failures % able.size());
    }

    private void retry(Node node, Runnable again) {
        reads.loop().schedule(PAUSE_NANOS, () -> {
            if (node.open()) {
                again.run();
            }
        });
    }
}
