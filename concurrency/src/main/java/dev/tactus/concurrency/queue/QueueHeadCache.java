package dev.tactus.concurrency.queue;

import dev.tactus.concurrency.version.VersionReader;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A {@link QueueHead} for each of a space's most recently used queues. */
public final class QueueHeadCache {
    private static final int HEADS = 256;
    private static final int PAGE_ITEMS = 256;

    private final SpaceRecord space;
    private final VersionReader versions;
    private final LongSupplier stamp;
    private final LinkedHashMap<ByteKey, QueueHead> heads = new LinkedHashMap<>(16, 0.75f, true);

    /** @param stamp gives that of the last delivery */
    public QueueHeadCache(SpaceRecord space, VersionReader versions, LongSupplier stamp) {
        this.space = space;
        this.versions = versions;
        this.stamp = stamp;
    }

    /** Drops the queues of a segment that has moved away, since this node will see no more writes to them. */
    public void forget(SegmentId segment) {
        heads.keySet().removeIf(queue -> SegmentId.of(space, queue).equals(segment));
    }

    public void written(ByteKey key, long point, Write write) {
        QueueHead head = key.inQueue() ? heads.get(key.queue()) : null;
        if (head != null) {
            head.written(key, point, write.hasValue());
        }
    }

    /**
     * Finds the first item that is still there, was enqueued by a time, and passes a test. It looks
     * past {@code after} first, and then before it. The test has held when the answer is given.
     */
    public void find(
            ByteKey queue, ByteKey after, long time, Predicate<ByteKey> test, Consumer<Optional<ByteKey>> found) {
        QueueHead head = head(queue);
        Optional<ByteKey> item = first(head.items().tailMap(after, false), time, test);
        // If a whole page of items is too new, the rest almost surely is too. The leader's own scan will settle that.
        Stream<Long> newest = head.items().descendingMap().values().stream().limit(PAGE_ITEMS);
        boolean tooNew = item.isEmpty() && newest.filter(point -> point > time).count() == PAGE_ITEMS;
        if (item.isPresent() || head.unknown().isEmpty() || tooNew) {
            found.accept(item.or(() -> first(head.items().headMap(after, true), time, test)));
        } else if (head.awaitPage(() -> find(queue, after, time, test, found))) {
            ReadSpan.Builder next = ReadSpan.newBuilder()
                    .addSegments(SegmentId.of(space, queue).index())
                    .setSpan(head.unknown().span())
                    .setLimit(PAGE_ITEMS);
            versions.scan(space.getId(), next.build(), Long.MAX_VALUE, head::loaded);
        }
    }

    /** The items in memory that were enqueued by a time. When {@link #find} has just found none, those are all that it tested. */
    public Stream<ByteKey> loadedItems(ByteKey queue, long time) {
        return head(queue).items().entrySet().stream()
                .filter(item -> item.getValue() <= time)
                .map(Map.Entry::getKey);
    }

    /** Cuts from the start of a queue's range the items that were deleted by a time, so that reads skip them. */
    public KeyRange narrow(KeyRange range, long time) {
        QueueHead head = range.start().inQueue() ? heads.get(range.start().queue()) : null;
        return head == null ? range : head.narrow(range, time);
    }

    private static Optional<ByteKey> first(Map<ByteKey, Long> items, long time, Predicate<ByteKey> test) {
        for (Map.Entry<ByteKey, Long> item : items.entrySet()) {
            if (item.getValue() <= time && test.test(item.getKey())) {
                return Optional.of(item.getKey());
            }
        }
        return Optional.empty();
    }

    private QueueHead head(ByteKey queue) {
        QueueHead head = heads.get(queue);
        if (head == null) {
            if (heads.size() >= HEADS) {
                heads.values().stream()
                        .filter(old -> !old.loading())
                        .findFirst()
                        .ifPresent(heads.values()::remove);
            }
            head = new QueueHead(queue, stamp.getAsLong());
            heads.put(queue, head);
        }
        return head;
    }
}
