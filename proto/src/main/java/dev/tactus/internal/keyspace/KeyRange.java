package dev.tactus.internal.keyspace;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Span;
import dev.tactus.v1.Scan;
import java.util.Collections;
import java.util.NavigableMap;

/** The keys from {@code start} up to but without {@code end}. */
public record KeyRange(ByteKey start, ByteKey end) {
    public static KeyRange of(Span span) {
        return new KeyRange(ByteKey.of(span.getStart()), ByteKey.of(span.getEnd()));
    }

    /** What a scan has yet to cover. */
    public static KeyRange of(Scan scan) {
        KeyRange range = scan.getPrefix().isEmpty()
                ? new KeyRange(
                        ByteKey.of(scan.getStart()), scan.getEnd().isEmpty() ? ByteKey.LAST : ByteKey.of(scan.getEnd()))
                : prefix(ByteKey.of(scan.getPrefix()));
        return scan.getAfter().isEmpty() ? range : range.after(ByteKey.of(scan.getAfter()), scan.getReverse());
    }

    public static KeyRange prefix(ByteKey prefix) {
        return new KeyRange(prefix, prefix.pastPrefix());
    }

    public static KeyRange only(ByteKey key) {
        return new KeyRange(key, key.next());
    }

    /** Whether a segment can have keys of this range. */
    public boolean touches(int segment, int segments) {
        return !start.inQueue() || start.segment(segments) == segment;
    }

    public Span span() {
        return Span.newBuilder().setStart(start.bytes()).setEnd(end.bytes()).build();
    }

    public boolean isEmpty() {
        return start.compareTo(end) >= 0;
    }

    public boolean contains(ByteKey key) {
        return start.compareTo(key) <= 0 && key.compareTo(end) < 0;
    }

    /** What a scan has covered once it has passed this key. */
    public KeyRange through(ByteKey key, boolean reverse) {
        return reverse ? from(key) : below(key.next());
    }

    /** What a scan has left once it has passed this key. */
    public KeyRange after(ByteKey key, boolean reverse) {
        return reverse ? below(key) : from(key.next());
    }

    /** A view of the entries in this range. */
    public <V> NavigableMap<ByteKey, V> slice(NavigableMap<ByteKey, V> map) {
        return isEmpty() ? Collections.emptyNavigableMap() : map.subMap(start, true, end, false);
    }

    /** The part at or above a bound. */
    public KeyRange from(ByteKey bound) {
        return bound.compareTo(start) > 0 ? new KeyRange(bound, end) : this;
    }

    /** As in {@code keys from "a" to "b"} or {@code queue "c"}, for messages. */
    @Override
    public String toString() {
        return start.inQueue()
                ? start.toString()
                : "keys from " + Failures.quote(start.text()) + " to "
                        + (end.equals(ByteKey.LAST) ? "the end" : Failures.quote(end.text()));
    }

    private KeyRange below(ByteKey bound) {
        return bound.compareTo(end) < 0 ? new KeyRange(start, bound) : this;
    }
}
