package dev.tactus.multicast.ratis.storage;

import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.RaftWatermark;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.config.RatisSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.StateMachineLogEntryProto;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.util.function.CheckedConsumer;
import org.jspecify.annotations.Nullable;

/**
 * What is left of a stopped coordinator's log, to form a new group from. Every entry that follows the snapshot without
 * a gap counts as committed. Appends and compactions go only into the {@linkplain #copyTo copy}, never into the
 * original. Unlike a running log, it blocks and calls back within the call.
 */
public final class OfflineLog implements OrderedLog {
    private final SnapshotStore.@Nullable Loaded snapshot;
    private final ContiguousEntries entries;
    private final List<Batch> appended = new ArrayList<>();
    private @Nullable CorruptionException damage;
    private long term;

    /** A snapshot beyond the last entry, which replaces all the entries. */
    private @Nullable Snapshot newSnapshot;

    private long end;

    public OfflineLog(Path directory) throws IOException {
        Path group = furthest(directory);
        snapshot = readableSnapshot(group);
        entries = new ContiguousEntries(LogFile.directory(group), SnapshotStore.end(snapshot));
        end = entries.end().getIndex();
        term = entries.end().getTerm();
        RaftWatermark mark = readableWatermark(directory);
        if (mark != null) {
            term = Math.max(term, mark.getTerm());
        }
        if (damage == null && (mark == null || end < mark.getSyncedIndex())) {
            damage = mark == null || entries.corruption() != null
                    ? entries.corruption()
                    : new CorruptionException(directory, "had reached position " + mark.getSyncedIndex());
        }
    }

    /** The longest of the current log and the damaged ones that the node has set aside. */
    private static Path furthest(Path directory) throws IOException {
        Path best = LogDirectory.group(directory);
        for (Path other : FileOps.list(directory, LogDirectory.SET_ASIDE + "*")) {
            best = lastEntry(other).compareTo(lastEntry(best)) > 0 ? other : best;
        }
        return best;
    }

    private static TermIndex lastEntry(Path group) throws IOException {
        TermIndex start = LogDirectory.EMPTY_LOG;
        try {
            start = SnapshotStore.end(SnapshotStore.find(group));
        } catch (CorruptionException unreadable) {
            // The entries may still reach back to the first.
        }
        return new ContiguousEntries(LogFile.directory(group), start).end();
    }

    private SnapshotStore.@Nullable Loaded readableSnapshot(Path group) throws IOException {
        try {
            return SnapshotStore.find(group);
        } catch (CorruptionException unreadable) {
            damage = unreadable;
            return null;
        }
    }

    private static @Nullable RaftWatermark readableWatermark(Path directory) throws IOException {
        try {
            return WatermarkFile.read(directory.resolve(WatermarkFile.NAME));
        } catch (CorruptionException unreadable) {
            return null;
        }
    }

    /** The position after which the log has every batch up to its end. It is zero if nothing has been purged. */
    public long purged() {
        return Math.max(0, SnapshotStore.end(snapshot).getIndex());
    }

    /** The position of the last entry, or zero. The first appended batch gets the next. */
    public long end() {
        return Math.max(0, end);
    }

    /** The highest term that the log knows of. */
    public long term() {
        return term;
    }

    /** Why the log ends earlier than it once did, if it does. */
    public Optional<String> damage() {
        return Optional.ofNullable(damage).map(CorruptionException::getMessage);
    }

    @Override
    public void start(Listener listener) {
        try {
            if (snapshot != null) {
                listener.restore(purged(), snapshot.content());
            }
            forEach(entry -> {
                Batch batch = BatchEntries.batch(entry);
                if (batch != null) {
                    listener.committed(entry.getIndex(), batch);
                }
            });
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void forEach(CheckedConsumer<LogEntryProto, IOException> reader) throws IOException {
        entries.forEach(entry -> {
            if (entry.getIndex() > SnapshotStore.end(snapshot).getIndex()) {
                reader.accept(entry);
            }
        });
    }

    /** The batch's term must be above all that the log knows of. */
    @Override
    public void append(Batch batch) {
        appended.add(batch);
    }

    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        throw new UnsupportedOperationException("an offline log feeds no participant");
    }

    /** Only a position beyond the end has an effect: the log then goes on from there. */
    @Override
    public void compact(long position, Snapshot state) {
        if (position > end) {
            end = position;
            newSnapshot = state;
        }
    }

    /**
     * Writes the log of a new group into an empty directory, and syncs it. The node is the group's only member, and
     * any other coordinators join from empty directories.
     *
     * @param coordinators as in {@link RatisSettings}; the address of a cluster of one does not matter
     */
    public void copyTo(Path directory, String self, Map<String, String> coordinators) throws IOException {
        RatisSettings settings = new RatisSettings(self, new InetSocketAddress(0), coordinators, directory);
        Path group = LogDirectory.group(directory);
        Path current = Files.createDirectories(LogFile.directory(group));
        // Ratis makes this only when it formats a directory.
        Files.createDirectories(SnapshotStore.directory(group));
        try (LogFileWriter out = new LogFileWriter(current)) {
            if (newSnapshot != null) {
                writeSnapshot(group, TermIndex.valueOf(Math.max(1, term), end), newSnapshot);
            } else {
                if (snapshot != null) {
                    writeSnapshot(group, snapshot.end(), ChecksummedFile.read(snapshot.file())::transferTo);
                }
                forEach(entry -> out.write(entry.hasConfigurationEntry() ? withMembers(entry, settings) : entry));
            }
            for (int i = 0; i < appended.size(); i++) {
                out.write(entry(end + 1 + i, appended.get(i)));
            }
        }
        long lastTerm = appended.stream().mapToLong(Batch::getTerm).max().orElse(term);
        FileOps.sync(Files.writeString(current.resolve(LogInspection.META), "term=" + lastTerm + "\nvotedFor=\n"));
        LogDirectory.writeStanding(directory, IdHolders.recovered(self, coordinators, new SecureRandom()));
        // Opening it checks it, and gives it a watermark.
        try (LogDirectory written = LogDirectory.open(settings)) {
            written.sync();
        }
    }

    private static void writeSnapshot(Path group, TermIndex end, Snapshot content) throws IOException {
        Path file = SnapshotStore.file(group, end);
        ChecksummedFile.write(file, content);
        FileOps.sync(file.resolveSibling("."));
    }

    /** A node that replayed a configuration without its own id would shut itself down. */
    private static LogEntryProto withMembers(LogEntryProto entry, RatisSettings settings) {
        RaftConfigurationProto.Builder members = RaftConfigurationProto.newBuilder();
        settings.peers().forEach(peer -> members.addPeers(peer.getRaftPeerProto()));
        return entry.toBuilder().setConfigurationEntry(members).build();
    }

    private static LogEntryProto entry(long index, Batch batch) {
        return LogEntryProto.newBuilder()
                .setTerm(batch.getTerm())
                .setIndex(index)
                .setStateMachineLogEntry(StateMachineLogEntryProto.newBuilder()
                        .setClientId(ClientId.randomId().toByteString())
                        .setLogData(ByteString.copyFrom(batch.toByteArray())))
                .build();
    }
}
