package dev.tactus.bench;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Transaction;
import dev.tactus.Writes;
import dev.tactus.examples.bank.Posting;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.ObjIntConsumer;

/** Bank accounts or other counters in Tactus. Each is the key of a prefix and its id, which counts from 0. */
public record CounterKeys(Space space, String prefix, int count) {
    private static final int KEYS_PER_TRANSACTION = 2_000;

    public Key<Long> key(int id) {
        return Key.number(prefix + id);
    }

    public List<Key<Long>> keys(List<Posting> postings) {
        List<Key<Long>> keys = new ArrayList<>(postings.size());
        postings.forEach(posting -> keys.add(key(posting.id())));
        return keys;
    }

    /** Writes back the values that were read for the {@link #keys} of some postings, with those added. */
    public static void post(Writes tx, List<Posting> postings, List<Key<Long>> keys, List<Optional<Long>> values) {
        for (int index = 0; index < keys.size(); index++) {
            long before = values.get(index).orElse(0L);
            tx.put(keys.get(index), before + postings.get(index).delta());
        }
    }

    /** Writes to every id, in transactions of a bounded size. */
    public void updateAll(Options options, ObjIntConsumer<Transaction> write) {
        for (int next = 0; next < count; next += KEYS_PER_TRANSACTION) {
            int first = next;
            space.update(options, tx -> {
                for (int id = first; id < Math.min(count, first + KEYS_PER_TRANSACTION); id++) {
                    write.accept(tx, id);
                }
            });
        }
    }

    long sum(Options options) {
        return space.read(options, tx -> {
            LongAdder sum = new LongAdder();
            tx.forEach(Scan.prefix(prefix), entry -> sum.add(entry.value().asNumber()));
            return sum.sum();
        });
    }
}
