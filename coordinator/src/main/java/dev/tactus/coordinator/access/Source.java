package dev.tactus.coordinator.access;

import dev.tactus.coordinator.tree.Node;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import java.util.List;
import java.util.function.Consumer;

/** The committed state of one space, as one root reads it. It never answers within the call, nor once the node has ended. */
public interface Source {
    void read(Node node, Key key, boolean forUpdate, Consumer<KeyValue> reader);

    /** Gives pages that between them cover every segment of a span, for a scan that names no segments. */
    void scan(Node node, ReadSpan scan, Consumer<List<SpanPage>> reader);

    /** It never reads below this time. The largest long until it has one. */
    long floor();
}
