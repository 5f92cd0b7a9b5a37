package dev.tactus.coordinator.access;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import java.util.List;
import java.util.function.Consumer;

/** One root's view of a space's committed data. It never answers within the call, nor after the reader has ended. */
public interface ReadSource {
    void read(TransactionNode node, ByteKey key, boolean forUpdate, Consumer<KeyValue> reader);

    /** Gives pages that together cover every segment of a span. The scan must name no segments. */
    void scan(TransactionNode node, ReadSpan scan, Consumer<List<SpanPage>> reader);

    /** It never reads below this time. The largest long until it has one. */
    long floor();
}
