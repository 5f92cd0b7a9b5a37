package dev.tactus.concurrency.owner;

import dev.tactus.concurrency.lock.Seniority;
import dev.tactus.concurrency.queue.QueueHeadCache;
import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.concurrency.version.VersionReader;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.NoItem;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.v1.Value;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One space's committed data at this participant, and the replies that are made from it. */
public record CommittedData(SpaceRecord space, VersionReader versions, QueueHeadCache queues) {
    private static final int BLOCKERS = 64;

    /** Answers with a key's value at the call's time. */
    public void read(OwnerCall call, ByteKey key) {
        at(key, call.time(), version -> {
            // The read takes two jobs of the store. If its transaction ends between them, the version may be collected.
            if (!version.gone()) {
                call.answer(OwnerReply.newBuilder().setRead(version.found()));
            }
        });
    }

    /** Answers with one page of a scan at the call's time. */
    public void scan(OwnerCall call, ReadSpan scan) {
        KeyRange range = queues.narrow(KeyRange.of(scan.getSpan()), call.time());
        Consumer<SpanPage> answer = page -> {
            if (page.getGone()) {
                throw new IllegalStateException("a version was trimmed away while a scan needed it");
            }
            call.answer(OwnerReply.newBuilder().setScan(page));
        };
        if (range.isEmpty()) {
            answer.accept(SpanPage.getDefaultInstance());
        } else {
            versions.scan(space.getId(), scan.toBuilder().setSpan(range.span()).build(), call.time(), answer);
        }
    }

    /** Answers a dequeue's request with an item. A null value says that there is none. */
    public static void picked(OwnerCall call, ByteKey key, @Nullable Value value) {
        KeyValue.Builder item = KeyValue.newBuilder();
        call.answer(OwnerReply.newBuilder()
                .setRead(value == null ? item : item.setKey(key.bytes()).setValue(value)));
    }

    /**
     * Tells a dequeue that it gets no item, which transactions are in its way, and whether a later time would see one.
     *
     * @param free whether a transaction with a later time could take an item
     */
    public void noItem(OwnerCall call, ByteKey queue, Stream<Seniority> blockers, Predicate<ByteKey> free) {
        NoItem.Builder why = NoItem.newBuilder();
        blockers.distinct()
                .sorted(Comparator.reverseOrder())
                .limit(BLOCKERS)
                .forEach(blocker -> why.addBlockers(blocker.transaction()));
        queues.find(queue, queue, Long.MAX_VALUE, free, later -> {
            later.ifPresent(item -> why.setLaterItem(item.bytes()));
            call.answer(OwnerReply.newBuilder().setNoItem(why));
        });
    }

    public void at(ByteKey key, long time, Consumer<StoredVersion> reader) {
        versions.at(SegmentId.of(space, key), key, time, reader);
    }

    public void latest(ByteKey key, Consumer<StoredVersion> reader) {
        versions.latest(SegmentId.of(space, key), key, reader);
    }

    /** The earliest version of a key above a time. */
    public void firstOverwrite(ByteKey key, long time, Consumer<Optional<Overwrite>> reader) {
        versions.firstOverwrite(List.of(SegmentId.of(space, key)), KeyRange.only(key), time, reader);
    }

    /** The earliest version above a time in a range, within some segments. */
    public void firstOverwrite(
            KeyRange asked, List<Integer> segments, long time, Consumer<Optional<Overwrite>> reader) {
        KeyRange range = queues.narrow(asked, time);
        if (range.isEmpty()) {
            reader.accept(Optional.empty());
            return;
        }
        List<SegmentId> touched = segments.stream()
                .filter(index -> range.touches(index, space.getSegmentsCount()))
                .map(index -> new SegmentId(space.getId(), index))
                .toList();
        versions.firstOverwrite(touched, range, time, reader);
    }
}
