package dev.tactus.participant.replica;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.participant.store.Disk;
import dev.tactus.participant.store.Histories;
import dev.tactus.participant.store.RocksRowStore;
import dev.tactus.participant.store.Storage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When folds are asked of the store. {@code HistoriesTest} shows what they do. */
class FolderTest {
    private static final SegmentId WHOLE = new SegmentId(1, 0);

    private final List<Runnable> folds = new ArrayList<>();
    private RocksRowStore rows;
    private Folder folder;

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
        Disk earlier = new Disk(new Storage(rows, Runnable::run, Runnable::run, Runnable::run, 0), unused);
        earlier.setHeader(StoreHeader.newBuilder().addSegments(WHOLE.ref()));
        earlier.write();
        Disk disk = new Disk(new Storage(rows, folds::add, Runnable::run, Runnable::run, 0), unused);
        Histories histories = new Histories(disk, 0);
        folder = new Folder(new Segments("n1", disk, histories), histories, space -> 0);
    }

    @AfterEach
    void close() {
        rows.close();
    }

    @Test
    void aRunIsFoldedOnceItIsLongAndThenCountsAnew() {
        add(WHOLE, "k", 31);
        folder.foldDue();
        assertThat(folds).isEmpty();

        add(WHOLE, "k", 1);
        folder.foldDue();
        assertThat(folds).hasSize(1);

        add(WHOLE, "k", 31);
        folder.foldDue();
        assertThat(folds).hasSize(1);
    }

    @Test
    void foldsWaitForOneAnotherUntilARunGrowsFast() {
        add(WHOLE, "slow", 32);
        add(WHOLE, "fast", 255);
        assertThat(folds).isEmpty();

        add(WHOLE, "fast", 1);
        assertThat(folds).hasSize(2);
    }

    @Test
    void onlySoManyFoldsWait() {
        for (int key = 1; key < 1_024; key++) {
            add(WHOLE, "k" + key, 32);
        }
        assertThat(folds).isEmpty();

        add(WHOLE, "last", 32);
        assertThat(folds).hasSize(1_024);
    }

    @Test
    void aSegmentThatIsNotWholeIsNeverFolded() {
        add(new SegmentId(1, 1), "k", 300);
        folder.foldDue();

        assertThat(folds).isEmpty();
    }

    private void add(SegmentId segment, String key, int deltas) {
        for (int i = 0; i < deltas; i++) {
            folder.added(segment, Key.of(key));
            folder.foldIfUrgent();
        }
    }
}
