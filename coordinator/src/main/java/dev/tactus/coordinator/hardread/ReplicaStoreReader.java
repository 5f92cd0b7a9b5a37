package dev.tactus.coordinator.hardread;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.access.ScanPages;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.ReadKey;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads one space from replicas' stores, for a hard run. A failed read goes to the next replica, until the run ends.
 */
abstract class ReplicaStoreReader implements ReadSource {
    private static final long PAUSE_NANOS = Duration.ofMillis(1).toNanos();

    final HardReads reads;
    final SpaceRecord space;

    ReplicaStoreReader(HardReads reads, SpaceRecord space) {
        this.reads = reads;
        this.space = space;
    }

    /** The time to read at. It is asked only after a replica has been found to {@link #hasStoredEnough}. */
    abstract long time();

    /** Whether a replica has stored all that the read needs of it. */
    abstract boolean hasStoredEnough(ParticipantFeed replica);

    @Override
    public void read(TransactionNode node, ByteKey key, boolean forUpdate, Consumer<KeyValue> reader) {
        read(node, key, 0, reader);
    }

    @Override
    public void scan(TransactionNode node, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        ScanPages pages = new ScanPages(space, scan, reader);
        scan(node, scan, pages.segments, 0, pages);
    }

    private void read(TransactionNode node, ByteKey key, int failures, Consumer<KeyValue> reader) {
        Runnable again = () -> read(node, key, failures + 1, reader);
        ParticipantFeed replica = choose(key.segment(space.getSegmentsCount()), failures);
        if (replica == null) {
            retry(node, again);
        } else {
            ReadKey.Builder read = ReadKey.newBuilder().setKey(key.bytes());
            OwnerRequest.Builder request = OwnerRequest.newBuilder().setRead(read);
            ask(node, replica, request, failures, reply -> reader.accept(reply.getRead()), again);
        }
    }

    private void scan(TransactionNode node, ReadSpan scan, List<Integer> segments, int failures, ScanPages pages) {
        Map<ParticipantFeed, List<Integer>> shares = ScanPages.divide(segments, index -> choose(index, failures));
        if (shares == null) {
            retry(node, () -> scan(node, scan, segments, failures, pages));
            return;
        }
        shares.forEach((replica, share) -> {
            Runnable again = () -> scan(node, scan, share, failures + 1, pages);
            ask(node, replica, ScanPages.request(scan, share), failures, pages.reader(share), again);
        });
    }

    private void ask(
            TransactionNode node,
            ParticipantFeed replica,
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

    private @Nullable ParticipantFeed choose(int segment, int failures) {
        List<ParticipantFeed> able = reads.replicas(space, segment).stream()
                .filter(this::hasStoredEnough)
                .toList();
        return able.isEmpty() ? null : able.get(failures % able.size());
    }

    private void retry(TransactionNode node, Runnable again) {
        reads.loop().schedule(PAUSE_NANOS, () -> {
            if (node.open()) {
                again.run();
            }
        });
    }
}
