package dev.tactus.participant.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.internal.v1.Versions;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Position;
import dev.tactus.v1.Value;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Version histories on real RocksDB, against a map of maps. */
class VersionStoreTest {
    private static final int SEGMENTS = 3;
    private static final List<String> KEYS = List.of("a", "a\u0000", "aa", "b", "ba", "c", "é", "\uffff");

    @TempDir
    Path directory;

    private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
    private final NavigableMap<ByteKey, NavigableMap<Long, Optional<Value>>> model = new TreeMap<>();
    private final Loop loop = new Loop() {
        @Override
        public void execute(Runnable task) {
            tasks.add(task);
        }

        @Override
        public Timer schedule(long delayNanos, Runnable task) {
            throw new UnsupportedOperationException();
        }
    };

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4})
    void readsAndScansAboveTheHorizonAgreeWithTheModel(long seed) throws IOException {
        Random random = new Random(seed);
        try (RocksRowStore rows = RocksRowStore.open(directory)) {
            VersionStore versionStore = new VersionStore(disk(rows), seed % 2 == 0 ? 600 : 1 << 20);
            long horizon = 0;
            for (long now = 1; now <= 2_000; now++) {
                ByteKey key = key(random);
                Value value = random.nextInt(3) == 0
                        ? null
                        : Value.newBuilder().setNumber(now).build();
                Value before = expected(key, now);
                if (random.nextInt(3) == 0) {
                    value = Value.newBuilder()
                            .setNumber((before == null ? 0 : before.getNumber()) - now)
                            .build();
                    versionStore.write(
                            segment(key),
                            key,
                            now,
                            Write.newBuilder().setDelta(-now).build());
                } else {
                    versionStore.write(
                            segment(key),
                            key,
                            now,
                            value == null
                                    ? Write.getDefaultInstance()
                                    : Write.newBuilder().setValue(value).build());
                }
                model.computeIfAbsent(key, none -> new TreeMap<>()).put(now, Optional.ofNullable(value));
                long time = horizon + random.nextInt((int) (now - horizon + 1));
                switch (random.nextInt(20)) {
                    case 0 -> horizon = sweep(versionStore, time);
                    case 5 -> versionStore.compactDeltas(segment(key), key, time);
                    case 1, 2, 3, 4 -> scan(versionStore, random, time);
                    default -> read(versionStore, key(random), time);
                }
                // Left queued for a while, so that writes overtake the answers to earlier reads.
                if (random.nextInt(4) == 0) {
                    drain();
                }
            }
            drain();
        }
    }

    @Test
    void aReopenedStoreResumesFromTheFlushedPosition() throws IOException {
        ByteKey key = ByteKey.of("k");
        Value value = Value.newBuilder().setText("kept").build();
        Position batch = Position.newBuilder().setTime(5).setLeadership(7).build();
        try (RocksRowStore rows = RocksRowStore.open(directory)) {
            AsyncRowStore store = disk(rows);
            new VersionStore(store, 0)
                    .write(
                            segment(key),
                            key,
                            5,
                            Write.newBuilder().setValue(value).build());
            store.advance(17, batch);
            store.flush(() -> {});
            drain();
            assertThat(store.flushed()).isEqualTo(17);
        }

        try (RocksRowStore rows = RocksRowStore.open(directory)) {
            assertThat(disk(rows).applied()).isEqualTo(17);
            assertThat(disk(rows).lastBatch()).isEqualTo(batch);
            assertThat(VersionQueries.at(rows, segment(key), key, 5).value()).isEqualTo(value);
        }
    }

    @Test
    void aStoreOfTheFirstFormatOpensAndOneOfANewerIsRefused() throws IOException {
        try (RocksRowStore rows = RocksRowStore.open(directory)) {
            StoreHeader.Builder header = StoreHeader.newBuilder().setCluster("kept");
            rows.write(List.of(new RowStore.Change.Put(
                    RowFormat.HEADER, header.setFormat(1).build().toByteArray())));
            assertThat(disk(rows).openingHeader().getCluster()).isEqualTo("kept");

            rows.write(List.of(new RowStore.Change.Put(
                    RowFormat.HEADER, header.setFormat(3).build().toByteArray())));
            assertThatThrownBy(() -> disk(rows)).hasMessageContaining("has format 3");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void atEveryStepOfATrimAReadGivesTheRightValueOrNone(int versions) throws IOException {
        Random random = new Random(versions);
        ByteKey key = ByteKey.of("busy");
        SegmentId segment = segment(key);
        try (RocksRowStore rows = RocksRowStore.open(directory)) {
            AsyncRowStore store = disk(rows);
            VersionStore versionStore = new VersionStore(store, 0);
            long now = 0;
            for (long horizon : new long[] {0, 2_500, 2_600}) {
                for (long end = now + 5_000; now < end; ) {
                    Write.Builder write = Write.newBuilder();
                    now++;
                    versionStore.write(
                            segment,
                            key,
                            now,
                            (now % 4 == 0 ? write.setValue(Value.newBuilder().setNumber(now)) : write.setDelta(1))
                                    .build());
                }
                store.write();
                drain();
                long trimTime = now - 1;
                VersionSweep sweep = new VersionSweep(
                        segment,
                        Horizon.newBuilder()
                                .setTime(horizon)
                                .setVersions(versions)
                                .setTrimTime(trimTime)
                                .build());
                int steps = 0;
                for (boolean more = true; more; steps++) {
                    more = sweep.step(rows);
                    for (long time :
                            random.longs(300, Math.max(1, horizon), now).toArray()) {
                        StoredVersion version = VersionQueries.at(rows, segment, key, time);
                        assertThat(version.gone() || version.value().getNumber() == time)
                                .as("at %d", time)
                                .isTrue();
                    }
                }
                Versions left = VersionQueries.history(rows, segment, key, now, horizon, 100);
                assertThat(steps).isGreaterThan(2);
                assertThat(left.getTruncated()).isTrue();
                assertThat(left.getVersionsList())
                        .hasSize(Math.max(2, versions))
                        .allMatch(version -> version.getValue().getNumber() == version.getPoint());
            }
        }
    }

    private void read(VersionStore versionStore, ByteKey key, long time) {
        Value expected = expected(key, time);
        versionStore.at(
                segment(key), key, time, found -> assertThat(found.value()).isEqualTo(expected));
    }

    private void scan(VersionStore versionStore, Random random, long time) {
        KeyRange range = new KeyRange(ByteKey.FIRST, ByteKey.LAST).after(key(random), random.nextBoolean());
        boolean reverse = random.nextBoolean();
        int limit = 1 + random.nextInt(KEYS.size());
        List<KeyValue> expected = (reverse
                        ? range.slice(model).descendingKeySet()
                        : range.slice(model).keySet())
                .stream()
                        .filter(key -> expected(key, time) != null)
                        .map(key -> KeyValue.newBuilder()
                                .setKey(key.bytes())
                                .setValue(expected(key, time))
                                .build())
                        .toList();
        ReadSpan scan = ReadSpan.newBuilder()
                .addAllSegments(List.of(0, 1, 2))
                .setSpan(range.span())
                .setLimit(limit)
                .setReverse(reverse)
                .build();
        versionStore.scan(1, scan, time, page -> {
            assertThat(page.getEntriesList().stream()
                            .map(entry -> entry.toBuilder().clearPoint().build()))
                    .isEqualTo(expected.subList(0, Math.min(limit, expected.size())));
            assertThat(expected.size() <= limit || !page.getThrough().isEmpty()).isTrue();
        });
    }

    private long sweep(VersionStore versionStore, long horizon) {
        drain();
        for (int index = 0; index < SEGMENTS; index++) {
            versionStore.sweep(
                    new VersionSweep(
                            new SegmentId(1, index),
                            Horizon.newBuilder().setTime(horizon).build()),
                    more -> assertThat(more).isFalse());
        }
        return horizon;
    }

    private Value expected(ByteKey key, long time) {
        var version = model.getOrDefault(key, new TreeMap<>()).floorEntry(time);
        return version == null ? null : version.getValue().orElse(null);
    }

    private AsyncRowStore disk(RowStore rows) {
        return new AsyncRowStore(new StoreResources(rows, tasks::add, tasks::add, tasks::add, 0), loop);
    }

    private void drain() {
        while (!tasks.isEmpty()) {
            tasks.remove().run();
        }
    }

    private static ByteKey key(Random random) {
        return ByteKey.of(KEYS.get(random.nextInt(KEYS.size())));
    }

    private static SegmentId segment(ByteKey key) {
        return new SegmentId(1, key.segment(SEGMENTS));
    }
}
