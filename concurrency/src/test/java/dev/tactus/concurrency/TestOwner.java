package dev.tactus.concurrency;

import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.OwnerRule;
import dev.tactus.concurrency.queue.QueueHeadCache;
import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.concurrency.version.VersionReader;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Pick;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Space;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Scanner;
import java.util.TreeMap;
import java.util.function.Consumer;

/** The owner of a space's only segment, with one algorithm's rule over versions in memory. Every value is a number. */
public final class TestOwner implements VersionReader {
    /** One request. Its reply is null until there is one. */
    public static final class Asked {
        public OwnerCall call;
        public OwnerReply reply;
    }

    public final OwnerRule rule;
    public final List<Long> wounded = new ArrayList<>();
    private final NavigableMap<ByteKey, NavigableMap<Long, Value>> versions = new TreeMap<>();
    private final QueueHeadCache queues;

    public TestOwner(Algorithm algorithm) {
        SpaceRecord.Builder space =
                SpaceRecord.newBuilder().setId(1).setSettings(Space.newBuilder().setAlgorithm(algorithm));
        space.addSegmentsBuilder();
        queues = new QueueHeadCache(space.build(), this, () -> 0);
        rule = ConcurrencyProtocol.of(space.getSettings())
                .ownerRule()
                .create(new CommittedData(space.build(), this, queues), new ManualLoop(), wounded::add);
    }

    public static ByteKey key(String key) {
        return ByteKey.of(key);
    }

    /** The reads and the writes are each a list of keys with spaces between. A read that ends in * is a range. */
    public static Keys keys(String reads, String writes) {
        Keys.Builder keys = Keys.newBuilder().addSpanSegments(0);
        new Scanner(reads).tokens().forEach(read -> {
            if (read.endsWith("*")) {
                keys.addSpans(KeyRange.prefix(key(read.replace("*", ""))).span());
            } else {
                keys.addReads(key(read).bytes());
            }
        });
        new Scanner(writes).tokens().forEach(write -> keys.addWrites(key(write).bytes()));
        return keys.build();
    }

    public static ReadSpan prefix(String prefix) {
        return ReadSpan.newBuilder()
                .setSpan(KeyRange.prefix(key(prefix)).span())
                .setLimit(100)
                .build();
    }

    /** Adds of this sum to a counter that must not go below zero. */
    public static EscrowTally adds(long delta) {
        return new EscrowTally(Math.min(0, delta), Math.max(0, delta), 0);
    }

    public void commit(String key, long point, long number) {
        commit(key(key), point, number);
    }

    public void commit(ByteKey key, long point, long number) {
        Value value = Value.newBuilder().setNumber(number).build();
        versions.computeIfAbsent(key, none -> new TreeMap<>()).put(point, value);
        queues.written(key, point, Write.newBuilder().setValue(value).build());
    }

    /** Makes a request of a transaction that reads at a time. The lower its number, the older it is. */
    public Asked ask(long transaction, long time, Consumer<OwnerCall> request) {
        Asked asked = new Asked();
        OwnerRequest header = OwnerRequest.newBuilder()
                .setTransaction(transaction)
                .setBorn(transaction)
                .setTime(time)
                .setPick(Pick.newBuilder().setNoWait(true))
                .build();
        asked.call = new OwnerCall(header, reply -> {
            if (asked.reply != null) {
                throw new AssertionError("a request was answered twice");
            }
            asked.reply = reply.build();
        });
        request.accept(asked.call);
        return asked;
    }

    public Asked read(long transaction, long time, String key, boolean forUpdate) {
        return ask(transaction, time, call -> rule.read(call, key(key), forUpdate));
    }

    public Asked scan(long transaction, long time, String prefix) {
        return ask(transaction, time, call -> rule.scan(call, prefix(prefix)));
    }

    public Asked write(long transaction, long time, String writes) {
        return ask(transaction, time, call -> rule.take(call, keys("", writes)));
    }

    public Asked add(long transaction, long time, String key, long delta) {
        return ask(transaction, time, call -> rule.escrow(call, key(key), adds(delta)));
    }

    public Asked pick(long transaction, long time, ByteKey queue) {
        return ask(transaction, time, call -> rule.pick(call, queue, queue));
    }

    public Asked validate(long transaction, long snapshot, Validate.Builder request) {
        return ask(transaction, snapshot, call -> rule.validate(call, request.build()));
    }

    /** The number of things that the rule holds, of all kinds. */
    public long held() {
        long[] sum = {0};
        rule.countHeld((kind, count) -> sum[0] += count);
        return sum[0];
    }

    @Override
    public void latest(SegmentId segment, ByteKey key, Consumer<StoredVersion> reader) {
        at(segment, key, Long.MAX_VALUE, reader);
    }

    @Override
    public void at(SegmentId segment, ByteKey key, long time, Consumer<StoredVersion> reader) {
        Map.Entry<Long, Value> version =
                versions.getOrDefault(key, new TreeMap<>()).floorEntry(time);
        reader.accept(version == null ? StoredVersion.NONE : StoredVersion.of(version.getKey(), version.getValue()));
    }

    @Override
    public void scan(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        SpanPage.Builder page = SpanPage.newBuilder();
        KeyRange.of(scan.getSpan())
                .slice(versions)
                .keySet()
                .forEach(key -> at(null, key, time, version -> {
                    if (version.value() != null) {
                        page.addEntries(version.listed().setKey(key.bytes()));
                    }
                }));
        reader.accept(page.build());
    }

    @Override
    public void firstOverwrite(
            List<SegmentId> segments, KeyRange range, long time, Consumer<Optional<Overwrite>> reader) {
        reader.accept(range.slice(versions).entrySet().stream()
                .filter(entry -> !segments.isEmpty() && entry.getValue().higherKey(time) != null)
                .map(entry -> new Overwrite(entry.getKey(), entry.getValue().higherKey(time)))
                .min(Comparator.comparingLong(Overwrite::point)));
    }
}
