package dev.tactus.coordinator.access;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Collects the pages of one scan until every segment that it touches has been covered. */
public final class ScanPages {
    public final List<Integer> segments;
    private final Consumer<List<SpanPage>> reader;
    private final List<SpanPage> pages = new ArrayList<>();
    private int missing;

    public ScanPages(SpaceRecord space, ReadSpan scan, Consumer<List<SpanPage>> reader) {
        KeyRange range = KeyRange.of(scan.getSpan());
        int count = space.getSegmentsCount();
        this.segments = IntStream.range(0, count)
                .filter(index -> range.touches(index, count))
                .boxed()
                .toList();
        this.missing = segments.size();
        this.reader = reader;
    }

    /** Groups segments by who is to be asked for them. Null if there is nobody for one of them. */
    public static <T> @Nullable Map<T, List<Integer>> divide(List<Integer> segments, IntFunction<@Nullable T> find) {
        Map<T, List<Integer>> shares = new LinkedHashMap<>();
        for (int index : segments) {
            T replica = find.apply(index);
            if (replica == null) {
                return null;
            }
            shares.computeIfAbsent(replica, none -> new ArrayList<>()).add(index);
        }
        return shares;
    }

    /** The last key up to which all the pages reach, unless they all reach the end. */
    public static Optional<ByteKey> through(List<SpanPage> pages, boolean reverse) {
        return pages.stream()
                .filter(page -> !page.getThrough().isEmpty())
                .map(page -> ByteKey.of(page.getThrough()))
                .min(reverse ? Comparator.reverseOrder() : Comparator.naturalOrder());
    }

    public static NavigableMap<ByteKey, Value> entries(List<SpanPage> pages) {
        NavigableMap<ByteKey, Value> entries = new TreeMap<>();
        pages.forEach(page ->
                page.getEntriesList().forEach(entry -> entries.put(ByteKey.of(entry.getKey()), entry.getValue())));
        return entries;
    }

    public static ReadSpan span(KeyRange range, int limit, boolean reverse) {
        ReadSpan.Builder span = ReadSpan.newBuilder().setSpan(range.span());
        return span.setLimit(limit).setReverse(reverse).build();
    }

    public static OwnerRequest.Builder request(ReadSpan scan, List<Integer> segments) {
        return OwnerRequest.newBuilder().setScan(scan.toBuilder().addAllSegments(segments));
    }

    public Consumer<OwnerReply> reader(List<Integer> covered) {
        return reply -> add(covered, reply.getScan());
    }

    private void add(List<Integer> covered, SpanPage page) {
        pages.add(page);
        missing -= covered.size();
        if (missing == 0) {
            reader.accept(pages);
        }
    }
}
