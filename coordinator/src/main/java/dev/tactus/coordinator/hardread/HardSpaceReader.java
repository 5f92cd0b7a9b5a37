package dev.tactus.coordinator.hardread;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Reads a hard run's own space: from the leader's recent writes, and otherwise from a replica's store. */
final class HardSpaceReader extends ReplicaStoreReader {
    private final LongSupplier time;
    private final RecentWrites recent;

    HardSpaceReader(HardReads reads, SpaceRecord space, LongSupplier time, RecentWrites recent) {
        super(reads, space);
        this.time = time;
        this.recent = recent;
    }

    @Override
    public long floor() {
        return time();
    }

    /** The time matters only to a leader that has been replaced, whose replicas may have later commits. */
    @Override
    long time() {
        return time.getAsLong();
    }

    @Override
    boolean hasStoredEnough(ParticipantFeed replica) {
        return replica.stored() >= recent.floor();
    }

    @Override
    public void read(TransactionNode node, ByteKey key, boolean forUpdate, Consumer<KeyValue> reader) {
        KeyValue written = recent.get(space.getId(), key);
        if (written == null) {
            super.read(node, key, forUpdate, reader);
            return;
        }
        reads.loop().execute(() -> {
            if (node.open()) {
                reader.accept(written);
            }
        });
    }

    /** The writes are taken as they stand now, since some may be forgotten before the replicas answer. */
    @Override
    public void scan(TransactionNode node, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        RecentWrites.Patch patch = recent.patch(space.getId(), scan);
        super.scan(node, patch.widen(scan), pages -> reader.accept(patch.apply(pages)));
    }
}
