package dev.tactus.multicast.ratis.storage;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.util.function.CheckedConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The entries on disk that follow a snapshot without a gap. {@link LogInspection} decides whether any are missing.
 *
 * <p>Ratis syncs neither the renaming nor the truncation of a log file, so a power cut may restore its old name or
 * length.
 */
final class ContiguousEntries {
    private record Part(LogFile file, LogFileScan content) {
        long last() {
            return file.first() + content.entries() - 1;
        }
    }

    private final Path directory;
    private final List<Part> parts = new ArrayList<>();

    /** The latest first, so that a crash while they are deleted leaves no gap. */
    private final List<Path> unused = new ArrayList<>();

    private TermIndex end;
    private @Nullable CorruptionException corruption;
    private boolean torn;

    /** Changes nothing. */
    ContiguousEntries(Path directory, TermIndex snapshot) throws IOException {
        this.directory = directory;
        end = snapshot;
        boolean broken = false;
        for (LogFile file : LogFile.list(directory)) {
            if (broken || file.last() <= snapshot.getIndex()) {
                unused.add(0, file.path());
                continue;
            }
            LogFileScan content = LogFileScan.scan(file);
            broken = !follows(file, content);
            if (broken) {
                note(file, "does not follow the entries before it");
                unused.add(0, file.path());
            } else {
                add(new Part(file, content), snapshot);
            }
        }
    }

    private boolean follows(LogFile file, LogFileScan content) {
        if (parts.isEmpty()) {
            return file.first() <= end.getIndex() + 1;
        }
        Part previous = parts.get(parts.size() - 1);
        return file.first() == previous.last() + 1
                && (content.entries() == 0
                        || content.lastTerm() >= previous.content().lastTerm());
    }

    private void add(Part part, TermIndex snapshot) {
        LogFile file = part.file();
        LogFileScan content = part.content();
        if (content.tail() == LogFileScan.Tail.CORRUPT) {
            note(file, content.length() == 0 ? "has a bad header" : "has a corrupt entry at byte " + content.length());
        } else if (file.closed() && part.last() != file.last()) {
            note(file, "is cut short");
        }
        torn |= content.tail() == LogFileScan.Tail.TORN;
        // A crash while a snapshot is installed leaves a file that ends before it. Ratis cannot append to that.
        if (content.entries() == 0 || part.last() < snapshot.getIndex()) {
            unused.add(0, file.path());
        } else {
            parts.add(part);
            end = TermIndex.valueOf(Math.max(end.getTerm(), content.lastTerm()), part.last());
        }
    }

    private void note(LogFile file, String problem) {
        if (corruption == null) {
            corruption = new CorruptionException(file.path(), problem);
        }
    }

    /** The last entry, or the end of the snapshot if there is none. */
    TermIndex end() {
        return end;
    }

    /** The first defect in the files that an unfinished write does not explain. */
    @Nullable
    CorruptionException corruption() {
        return corruption;
    }

    /** Whether anything but zeros follows the last good entry. */
    boolean hasBadTail() {
        return torn || corruption != null;
    }

    /** Reads the entries, of which the first may lie before the end of the snapshot. */
    void forEach(CheckedConsumer<LogEntryProto, IOException> reader) throws IOException {
        for (Part part : parts) {
            for (LogEntryProto entry : part.content().read(part.file())) {
                reader.accept(entry);
            }
        }
    }

    /** Leaves only these entries on disk, synced and under the names that Ratis expects. */
    void discardRest() throws IOException {
        for (Path file : unused) {
            Files.delete(file);
        }
        for (int i = 0; i < parts.size(); i++) {
            Part part = parts.get(i);
            LogFile file = part.file();
            boolean open = i == parts.size() - 1 && !file.closed();
            LogFile proper = LogFile.of(directory, file.first(), open ? LogFile.OPEN : part.last());
            if (open
                    || !proper.equals(file)
                    || Files.size(file.path()) != part.content().length()) {
                try (FileChannel channel = FileChannel.open(file.path(), StandardOpenOption.WRITE)) {
                    channel.truncate(part.content().length());
                    // Ratis takes all that it loads for synced, which is not so after a kill.
                    channel.force(true);
                }
                Files.move(file.path(), proper.path(), StandardCopyOption.ATOMIC_MOVE);
            }
        }
    }
}
