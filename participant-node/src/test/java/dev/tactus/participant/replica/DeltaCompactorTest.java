package dev.tactus.participant.replica;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Loop;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.RocksRowStore;
import dev.tactus.participant.store.StoreResources;
import dev.tactus.participant.store.VersionStore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When folds are asked of the store. {@code HistoriesTest} shows what they do. */
class DeltaCompactorTest {
    private static final SegmentId WHOLE = new SegmentId(1, 0);

    private final List<Runnable> folds = new ArrayList<>();
    private RocksRowStore rows;
    private DeltaCompactor compactor;

    @BeforeEach
    void open(@TempDir Path directory) throws IOException {
        Loop unused = new Loop() {
            @Override
            public void execute(Runnable task) {}

            @Override
            public Timer schedule(long delayNanos, Runnable task) {
                throw new UnsupportedOperationException();
            }
        };
        rows = RocksRowStore.open(directory);
        AsyncRowStore earlier =
                new AsyncRowStore(new StoreResources(rows, Runnable::run, Runnable::run, Runnable::run, 0), unused);
        earlier.setHeader(StoreHeader.newBuilder().addSegments(WHOLE.ref()));
        earlier.write();
        AsyncRowStore store =
                new AsyncRowStore(new StoreResources(rows, folds::add, Runnable::run, Runnable::run, 0), unused);
        VersionStore versionStore = new VersionStore(store, 0);
        compactor = new DeltaCompactor(new LocalSegments("n1", store, versionStore), versionStore, space -> 0);
    }

    @AfterEach
    void close() {
        rows.close();
    }

    @Test
    void aRunIsCompactedOnceItIsLongAndThenCountsAnew() {
        add(WHOLE, "k", 31);
        compactor.compactDue();
        assertThat(folds).isEmpty();

        add(WHOLE, "k", 1);
        compactor.compactDue();
        assertThat(folds).hasSize(1);

        add(WHOLE, "k", 31);
        compactor.compactDue();
        assertThat(folds).hasSize(1);
    }

    @Test
    void compactionsWaitForOneAnotherUntilARunGrowsFast() {
        add(WHOLE, "slow", 32);
        add(WHOLE, "fast", 255);
        assertThat(folds).isEmpty();

        add(WHOLE, "fast", 1);
        assertThat(folds).hasSize(2);
    }

    @Test
    void onlySoManyCompactionsWait() {
        for (int key = 1; key < 1_024; key++) {
            add(WHOLE, "k" + key, 32);
        }
        assertThat(folds).isEmpty();

        add(WHOLE, "last", 32);
        assertThat(folds).hasSize(1_024);
    }

    @Test
    void aSegmentThatIsNotWholeIsNeverCompacted() {
        add(new SegmentId(1, 1), "k", 300);
        compactor.compactDue();

        assertThat(folds).isEmpty();
    }

    private void add(SegmentId segment, String key, int deltas) {
        for (int i = 0; i < deltas; i++) {
            compactor.added(segment, ByteKey.of(key));
            compactor.compactIfUrgent();
        }
    }
}
