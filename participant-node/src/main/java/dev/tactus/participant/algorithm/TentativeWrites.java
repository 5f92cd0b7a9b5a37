package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Tally;
import dev.tactus.participant.lock.Contender;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Under timestamp order: who is going to write each key, and at what time. Later readers wait for them. */
final class TentativeWrites {
    /** One transaction's intent to write one key. */
    static final class Mark {
        private final Contender writer;
        private final long time;
        private final List<Runnable> waiters = new ArrayList<>(0);

        /** Null unless all that it will write is a delta. */
        private final @Nullable Tally tally;

        private Mark(Contender writer, long time, @Nullable Tally tally) {
            this.writer = writer;
            this.time = time;
            this.tally = tally;
        }
    }

    private final NavigableMap<Key, List<Mark>> marks = new TreeMap<>();

    /** Marks a key until the ticket is released. A transaction's time is its own, so that names it. */
    void mark(Ticket ticket, Key key, @Nullable Tally tally) {
        Mark mark = new Mark(ticket.contender(), ticket.time(), tally);
        ticket.hold(() -> marks.computeIfAbsent(key, none -> new ArrayList<>(2)).add(mark), point -> {
            marks.computeIfPresent(key, (same, list) -> {
                list.remove(mark);
                return list.isEmpty() ? null : list;
            });
            mark.waiters.forEach(Runnable::run);
        });
    }

    int size() {
        return marks.size();
    }

    /** The earlier transactions that will write in a range. */
    Stream<Contender> earlierWriters(Ticket ticket, KeyRange range) {
        return range.slice(marks).values().stream()
                .flatMap(List::stream)
                .filter(mark -> mark.time < ticket.time())
                .map(mark -> mark.writer);
    }

    boolean isMarked(Key key) {
        return marks.containsKey(key);
    }

    /** Whether the transaction has marked this key for a value, and so holds up every later access to it. */
    boolean isMarkedBy(Ticket ticket, Key key) {
        return marks.getOrDefault(key, List.of()).stream()
                .anyMatch(mark -> mark.time == ticket.time() && mark.tally == null);
    }

    /**
     * If an earlier transaction will write in the range, arranges a retry for when it has ended and returns true.
     *
     * @param deltasToo whether to wait for adds as well
     */
    boolean await(Ticket ticket, KeyRange range, boolean deltasToo, Runnable retry) {
        for (List<Mark> list : range.slice(marks).values()) {
            for (Mark mark : list) {
                if (mark.time < ticket.time() && (deltasToo || mark.tally == null)) {
                    ticket.waits();
                    mark.waiters.add(() -> {
                        if (ticket.live()) {
                            retry.run();
                        }
                    });
                    return true;
                }
            }
        }
        return false;
    }

    /** What earlier transactions may yet add to a counter. */
    Tally addedBefore(Ticket ticket, Key key) {
        Map<Long, Tally> byTime = new HashMap<>();
        for (Mark mark : marks.getOrDefault(key, List.of())) {
            if (mark.time < ticket.time() && mark.tally != null) {
                byTime.merge(mark.time, mark.tally, Tally::max);
            }
        }
        return byTime.values().stream().reduce(Tally.NONE, Tally::plus).unbounded();
    }
}
