package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.NoItem;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.participant.lock.Contender;
import dev.tactus.participant.queue.Queues;
import dev.tactus.participant.store.Histories;
import dev.tactus.participant.store.Overwrite;
import dev.tactus.participant.store.Version;
import dev.tactus.v1.Value;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One space's committed data at this participant, as the algorithms read it. */
public record Shelf(SpaceRecord space, Histories histories, Queues queues) {
    private static final int BLOCKERS = 64;

    /** Answers with a key's value at the ticket's time. */
    public void read(Ticket ticket, Key key) {
        at(key, ticket.time(), version -> {
            // A read takes two jobs of the store. If its transaction ends meanwhile, a sweep can come between them.
            if (!version.gone()) {
                ticket.answer(OwnerReply.newBuilder().setRead(version.found()));
            }
        });
    }

    /** Answers with a page as of the ticket's time. */
    public void scan(Ticket ticket, ReadSpan scan) {
        KeyRange range = queues.narrow(KeyRange.of(scan.getSpan()), ticket.time());
        Consumer<SpanPage> answer = page -> {
            if (page.getGone()) {
                throw new IllegalStateException("a version was trimmed away while a scan needed it");
            }
            ticket.answer(OwnerReply.newBuilder().setScan(page));
        };
        if (range.isEmpty()) {
            answer.accept(SpanPage.getDefaultInstance());
        } else {
            histories.scan(space.getId(), scan.toBuilder().setSpan(range.span()).build(), ticket.time(), answer);
        }
    }

    /** Answers a pick with an item, or with null says that there is none. */
    static void picked(Ticket ticket, Key key, @Nullable Value value) {
        KeyValue.Builder item = KeyValue.newBuilder();
        ticket.answer(OwnerReply.newBuilder()
                .setRead(value == null ? item : item.setKey(key.bytes()).setValue(value)));
    }

    /**
     * Tells a pick that must not wait why it gets no item.
     *
     * @param free whether a transaction with a later time could take an item
     */
    void noItem(Ticket ticket, Key queue, Stream<Contender> blockers, Predicate<Key> free) {
        NoItem.Builder why = NoItem.newBuilder();
        blockers.distinct()
                .sorted(Comparator.reverseOrder())
                .limit(BLOCKERS)
                .forEach(blocker -> why.addBlockers(blocker.transaction()));
        queues.find(queue, queue, Long.MAX_VALUE, free, later -> {
            later.ifPresent(item -> why.setLaterItem(item.bytes()));
            ticket.answer(OwnerReply.newBuilder().setNoItem(why));
        });
    }

    void at(Key key, long time, Consumer<Version> reader) {
        histories.at(SegmentId.of(space, key), key, time, reader);
    }

    void latest(Key key, Consumer<Version> reader) {
        histories.latest(SegmentId.of(space, key), key, reader);
    }

    /** The earliest version of a key above a time. */
    void firstOverwrite(Key key, long time, Consumer<Optional<Overwrite>> reader) {
        histories.firstOverwrite(List.of(SegmentId.of(space, key)), KeyRange.only(key), time, reader);
    }

    /** The earliest version above a time in a range, within some segments. */
    void firstOverwrite(KeyRange asked, List<Integer> segments, long time, Consumer<Optional<Overwrite>> reader) {
        KeyRange range = queues.narrow(asked, time);
        if (range.isEmpty()) {
            reader.accept(Optional.empty());
            return;
        }
        List<SegmentId> touched = segments.stream()
                .filter(index -> range.touches(index, space.getSegmentsCount()))
                .map(index -> new SegmentId(space.getId(), index))
                .toList();
        histories.firstOverwrite(touched, range, time, reader);
    }
}
