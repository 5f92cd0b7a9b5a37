package dev.tactus.concurrency.timestamp;

import dev.tactus.concurrency.lock.Seniority;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The writes that transactions have announced, each at its transaction's time. Later readers wait for them. */
final class WriteIntents {
    static final class Intent {
        private final Seniority writer;
        private final long time;
        private final List<Runnable> waiters = new ArrayList<>(0);

        /** Null unless all that it will write is a delta. */
        private final @Nullable EscrowTally tally;

        private Intent(Seniority writer, long time, @Nullable EscrowTally tally) {
            this.writer = writer;
            this.time = time;
            this.tally = tally;
        }
    }

    private final NavigableMap<ByteKey, List<Intent>> intents = new TreeMap<>();

    /** Records an intent until the call is released. Its time identifies its transaction, since times are unique. */
    void add(OwnerCall call, ByteKey key, @Nullable EscrowTally tally) {
        Intent intent = new Intent(call.seniority(), call.time(), tally);
        call.hold(() -> intents.computeIfAbsent(key, none -> new ArrayList<>(2)).add(intent), point -> {
            intents.computeIfPresent(key, (same, list) -> {
                list.remove(intent);
                return list.isEmpty() ? null : list;
            });
            intent.waiters.forEach(Runnable::run);
        });
    }

    int size() {
        return intents.size();
    }

    /** The earlier transactions that will write in a range. */
    Stream<Seniority> earlierWriters(OwnerCall call, KeyRange range) {
        return range.slice(intents).values().stream()
                .flatMap(List::stream)
                .filter(intent -> intent.time < call.time())
                .map(intent -> intent.writer);
    }

    boolean hasIntent(ByteKey key) {
        return intents.containsKey(key);
    }

    /** Whether the call's transaction already intends to set this key, so that every later access is waiting for it. */
    boolean hasIntentOf(OwnerCall call, ByteKey key) {
        return intents.getOrDefault(key, List.of()).stream()
                .anyMatch(intent -> intent.time == call.time() && intent.tally == null);
    }

    /**
     * If an earlier transaction will write in the range, arranges a retry for when it has ended and returns true.
     *
     * @param deltasToo whether to wait for adds as well
     */
    boolean await(OwnerCall call, KeyRange range, boolean deltasToo, Runnable retry) {
        for (List<Intent> list : range.slice(intents).values()) {
            for (Intent intent : list) {
                if (intent.time < call.time() && (deltasToo || intent.tally == null)) {
                    call.markWaited();
                    intent.waiters.add(() -> {
                        if (call.isActive()) {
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
    EscrowTally addedBefore(OwnerCall call, ByteKey key) {
        Map<Long, EscrowTally> byTime = new HashMap<>();
        for (Intent intent : intents.getOrDefault(key, List.of())) {
            if (intent.time < call.time() && intent.tally != null) {
                byTime.merge(intent.time, intent.tally, EscrowTally::max);
            }
        }
        return byTime.values().stream()
                .reduce(EscrowTally.NONE, EscrowTally::plus)
                .unbounded();
    }
}
