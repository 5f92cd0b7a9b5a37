package dev.tactus.multicast.ratis.storage;

import dev.tactus.internal.v1.RaftWatermark;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;

/**
 * Checks Ratis's files against their watermark, and repairs them, before Ratis starts. Ratis alone would format a
 * directory that has lost its files, accept a log that is short or has a gap, and refuse a torn one for good.
 */
final class LogInspection {
    static final String META = "raft-meta";

    private static final String CONFIGURATION = "raft-meta.conf";

    private final Path group;
    private final Path current;
    private final SnapshotStore.@Nullable Loaded snapshot;
    private final ContiguousEntries log;
    private long term;
    private String vote = "";
    private boolean mayHaveLostEntries;
    private @Nullable TermIndex mostAcknowledged;

    /**
     * Changes nothing.
     *
     * @param formatted whether the directory is known to have held a log
     * @param mark null if the directory has never had one
     * @throws CorruptionException if something that the node acknowledged is gone, or may be for all that can be told
     */
    LogInspection(Path group, boolean formatted, @Nullable RaftWatermark mark) throws IOException {
        this.group = group;
        current = LogFile.directory(group);
        snapshot = SnapshotStore.find(group);
        log = new ContiguousEntries(current, SnapshotStore.end(snapshot));
        boolean empty = LogFile.list(current).isEmpty() && snapshot == null;
        if (formatted || !empty || Files.exists(current.resolve(META))) {
            readMeta(current.resolve(META));
        }
        // Ratis writes this file once it has applied an entry.
        if (empty && Files.exists(current.resolve(CONFIGURATION))) {
            throw new CorruptionException(current, "has lost its segments");
        }
        if (mark != null) {
            checkAgainstWatermark(mark);
        }
        // In a later term, a release that keeps no watermark may have acknowledged entries beyond it.
        if (mark != null && mark.getTerm() == term) {
            checkTail(mark);
        } else {
            CorruptionException corruption = log.corruption();
            if (corruption != null) {
                throw corruption;
            }
            mayHaveLostEntries = log.hasBadTail() || (mark != null && lacks(mark, mark.getSyncingIndex()));
        }
    }

    private void readMeta(Path meta) throws IOException {
        if (!Files.exists(meta)) {
            throw new CorruptionException(meta, "is missing");
        }
        Properties properties = new Properties();
        try (InputStream in = Files.newInputStream(meta)) {
            properties.load(in);
        } catch (IllegalArgumentException e) {
            properties.clear();
        }
        if (!properties.getProperty("term", "").matches("\\d{1,18}") || !properties.containsKey("votedFor")) {
            throw new CorruptionException(meta, "is corrupt");
        }
        term = Long.parseLong(properties.getProperty("term"));
        vote = properties.getProperty("votedFor", "");
    }

    private void checkAgainstWatermark(RaftWatermark mark) throws CorruptionException {
        boolean voteLost = !mark.getVote().isEmpty() && !mark.getVote().equals(vote);
        if (term < mark.getTerm() || (term == mark.getTerm() && voteLost)) {
            throw new CorruptionException(
                    current.resolve(META), "has lost the term or the vote of term " + mark.getTerm());
        }
        if (snapshot != null
                && snapshot.end().getIndex() == mark.getSnapshotIndex()
                && snapshot.checksum() != mark.getSnapshotChecksum()) {
            throw new CorruptionException(snapshot.file(), "is not the snapshot that was saved under that name");
        }
        if (lacks(mark, mark.getSyncedIndex())) {
            CorruptionException corruption = log.corruption();
            String problem =
                    "has entries up to " + end().getIndex() + ", and had synced them up to " + mark.getSyncedIndex();
            throw corruption != null ? corruption : new CorruptionException(current, problem);
        }
    }

    /** A later leader may have replaced entries with fewer, while a release that keeps no watermark ran. */
    private boolean lacks(RaftWatermark mark, long index) {
        return log.end().getIndex() < index && log.end().getTerm() <= mark.getTerm();
    }

    /** The log has all that is known to have been synced, so a bad tail is most likely an unfinished write. */
    private void checkTail(RaftWatermark mark) {
        if (lacks(mark, mark.getSyncingIndex())) {
            // The record that a sync has finished is not itself synced, so a power cut may have lost it.
            mayHaveLostEntries = log.hasBadTail() || !WatermarkFile.ofThisBoot(mark);
            mostAcknowledged = TermIndex.valueOf(mark.getTerm(), mark.getSyncingIndex());
        } else {
            // Whole entries beyond the watermark may be those of a release that keeps none.
            mayHaveLostEntries = log.hasBadTail() && log.end().getIndex() > mark.getSyncingIndex();
        }
    }

    /** Whether the log ends in a half-written entry. */
    boolean torn() {
        return log.hasBadTail();
    }

    /** Whether what is missing at the end could be an acknowledged entry that was damaged afterwards. */
    boolean mayHaveLostEntries() {
        return mayHaveLostEntries;
    }

    /** If the log {@link #mayHaveLostEntries}: the last entry that it can have acknowledged, if that is known. */
    @Nullable
    TermIndex mostAcknowledged() {
        return mostAcknowledged;
    }

    TermIndex end() {
        return log.end();
    }

    /** Leaves the files synced and in a state that Ratis can start from, and returns their watermark. */
    RaftWatermark.Builder repair() throws IOException {
        RaftWatermark.Builder mark = RaftWatermark.newBuilder();
        if (snapshot != null) {
            SnapshotStore.adopt(group, snapshot);
            mark.setSnapshotIndex(snapshot.end().getIndex()).setSnapshotChecksum(snapshot.checksum());
        }
        log.discardRest();
        if (Files.isDirectory(current)) {
            // The file has no checksum, so a bad byte could change the group. Ratis is given the ids anyway.
            Files.deleteIfExists(current.resolve(CONFIGURATION));
            FileOps.sync(current);
        }
        return mark.setTerm(term)
                .setVote(vote)
                .setSyncedIndex(log.end().getIndex())
                .setSyncingIndex(log.end().getIndex());
    }
}
