package dev.tactus.multicast.ratis.storage;

import dev.tactus.multicast.OrderedLog;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.server.storage.RaftStorageDirectory;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.SnapshotRetentionPolicy;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.FileUtils;
import org.apache.ratis.util.MD5FileUtil;
import org.jspecify.annotations.Nullable;

/**
 * The latest snapshot: one {@link ChecksummedFile}, named for the entry that it ends at. It comes from a
 * compaction here, or from the leader, in which case Ratis replaces the whole directory.
 */
public final class SnapshotStore implements StateMachineStorage {
    private static final Pattern NAME = Pattern.compile("snapshot\\.(\\d{1,18})_(\\d{1,18})");

    private final Path group;
    private final WatermarkFile watermark;

    private final Path incoming;

    // Written under this.
    private volatile @Nullable SingleFileSnapshotInfo latest;
    private volatile boolean installing;

    public record Loaded(TermIndex end, Path file, int checksum, ByteArrayInputStream content) {
        static Loaded from(SingleFileSnapshotInfo found) throws IOException {
            Path file = found.getFile().getPath();
            ByteArrayInputStream content = ChecksummedFile.read(file);
            return new Loaded(found.getTermIndex(), file, ChecksummedFile.checksum(file), content);
        }
    }

    public SnapshotStore(Path group, WatermarkFile watermark) {
        this.group = group;
        this.watermark = watermark;

        incoming = group.resolve(RaftStorageDirectory.TMP_DIR_NAME);
    }

    /** The entry that the latest snapshot ends at. */
    public TermIndex end() {
        SnapshotInfo info = latest;
        return info == null ? LogDirectory.EMPTY_LOG : info.getTermIndex();
    }

    static TermIndex end(@Nullable Loaded snapshot) {
        return snapshot == null ? LogDirectory.EMPTY_LOG : snapshot.end();
    }

    static Path directory(Path group) {
        return group.resolve(RaftStorageDirectory.STATE_MACHINE_DIR_NAME);
    }

    static Path file(Path group, TermIndex end) {
        return directory(group).resolve("snapshot." + end.getTerm() + "_" + end.getIndex());
    }

    /**
     * Finds and verifies the latest snapshot, and changes nothing. Ratis installs one by moving the old directory away
     * and the received one in, so after a crash the snapshot may be in either of those.
     */
    static @Nullable Loaded find(Path group) throws IOException {
        SingleFileSnapshotInfo inPlace = latestIn(directory(group));
        Loaded best = inPlace == null ? null : Loaded.from(inPlace);
        List<Path> others = FileOps.list(group, RaftStorageDirectory.STATE_MACHINE_DIR_NAME + ".tmp*");
        others.addAll(FileOps.list(group.resolve(RaftStorageDirectory.TMP_DIR_NAME), "*"));
        for (Path other : others) {
            SingleFileSnapshotInfo found = latestIn(other);
            if (found != null && (best == null || found.getIndex() > best.end().getIndex())) {
                try {
                    best = Loaded.from(found);
                } catch (CorruptionException unfinished) {
                    // Its transfer was cut short, so the log still has all that it had.
                }
            }
        }
        return best;
    }

    /** Moves what {@link #find} found into place. */
    static void adopt(Path group, Loaded snapshot) throws IOException {
        Path proper = file(group, snapshot.end());
        if (!proper.equals(snapshot.file())) {
            Files.createDirectories(directory(group));
            FileOps.sync(snapshot.file());
            FileOps.publish(snapshot.file(), proper);
        }
        FileOps.sync(group);
    }

    /** Loads the snapshot that is in place, which completes an installation. */
    public synchronized @Nullable Loaded load() throws IOException {
        SingleFileSnapshotInfo found = latestIn(directory(group));
        if (found == null) {
            return null;
        }
        Loaded loaded = Loaded.from(found);
        latest = found;
        installing = false;
        return loaded;
    }

    /** Returns false if the leader's snapshot has overtaken this one. */
    public boolean save(TermIndex end, OrderedLog.Snapshot content) throws IOException {
        Path draft = group.resolve("snapshot.draft");
        ChecksummedFile.write(draft, content);
        synchronized (this) {
            if (installing || end.getIndex() <= end().getIndex()) {
                Files.delete(draft);
                return false;
            }
            List<SingleFileSnapshotInfo> older = list(Files.createDirectories(directory(group)));
            Path file = file(group, end);
            FileOps.publish(draft, file);
            record(end);
            latest = new SingleFileSnapshotInfo(new FileInfo(file, null), end);
            for (SingleFileSnapshotInfo old : older) {
                Path path = old.getFile().getPath();
                Files.delete(path);
                Files.deleteIfExists(path.resolveSibling(path.getFileName() + MD5FileUtil.MD5_SUFFIX));
            }
            return true;
        }
    }

    /** Deletes the remains of earlier snapshot transfers. */
    public void clearIncoming() throws IOException {
        FileUtils.deleteFully(incoming);
    }

    /** Verifies and syncs the leader's snapshot, since Ratis drops the log without doing either. */
    public synchronized void beginInstall() throws IOException {
        for (Path transfer : FileOps.list(incoming, "*")) {
            for (SingleFileSnapshotInfo received : list(transfer)) {
                ChecksummedFile.verify(received.getFile().getPath());
                FileOps.sync(received.getFile().getPath());
            }
            FileOps.sync(transfer);
        }
        FileOps.sync(incoming);
        FileOps.sync(group);
        installing = true;
    }

    /** Makes the leader's snapshot durable once Ratis has moved it into place, and before it is acknowledged. */
    public void installed(TermIndex end) throws IOException {
        FileOps.sync(group);
        record(end);
    }

    private void record(TermIndex end) throws IOException {
        int checksum = ChecksummedFile.checksum(file(group, end));
        watermark.sync(mark -> mark.setSnapshotIndex(end.getIndex())
                .setSnapshotChecksum(checksum)
                .setSyncedIndex(Math.max(mark.getSyncedIndex(), end.getIndex()))
                .setSyncingIndex(Math.max(mark.getSyncingIndex(), end.getIndex())));
    }

    /** True from {@link #beginInstall} until {@link #load}. */
    public boolean installing() {
        return installing;
    }

    private static @Nullable SingleFileSnapshotInfo latestIn(Path in) throws IOException {
        return list(in).stream()
                .max(Comparator.comparingLong(SnapshotInfo::getIndex))
                .orElse(null);
    }

    private static List<SingleFileSnapshotInfo> list(Path in) throws IOException {
        List<SingleFileSnapshotInfo> found = new ArrayList<>();
        for (Path file : FileOps.list(in, "*")) {
            Matcher name = NAME.matcher(file.getFileName().toString());
            if (name.matches()) {
                found.add(new SingleFileSnapshotInfo(
                        new FileInfo(file, null), Long.parseLong(name.group(1)), Long.parseLong(name.group(2))));
            }
        }
        return found;
    }

    @Override
    public @Nullable SnapshotInfo getLatestSnapshot() {
        return latest;
    }

    // Ratis calls these only for a state machine that lets it take snapshots.

    @Override
    public void init(RaftStorage storage) {}

    @Override
    public void format() {}

    @Override
    public void cleanupOldSnapshots(SnapshotRetentionPolicy policy) {}
}
