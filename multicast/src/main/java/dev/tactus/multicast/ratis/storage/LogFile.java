package dev.tactus.multicast.ratis.storage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.ratis.server.storage.RaftStorageDirectory;

/**
 * One file of the Raft log, as its name describes it. Ratis calls it a segment; it is not a segment of a space.
 *
 * @param last {@link #OPEN} for the file that is being written
 */
public record LogFile(Path path, long first, long last) {
    static final long OPEN = Long.MAX_VALUE;

    private static final Pattern NAME = Pattern.compile("log_(?:inprogress_(\\d{1,18})|(\\d{1,18})-(\\d{1,18}))");

    /** Where Ratis keeps its log files, its term and its vote. */
    public static Path directory(Path group) {
        return group.resolve(RaftStorageDirectory.CURRENT_DIR_NAME);
    }

    static LogFile of(Path directory, long first, long last) {
        return new LogFile(
                directory.resolve(last == OPEN ? "log_inprogress_" + first : "log_" + first + "-" + last), first, last);
    }

    public boolean closed() {
        return last != OPEN;
    }

    /** In the order of the log. */
    public static List<LogFile> list(Path directory) throws IOException {
        List<LogFile> found = new ArrayList<>();
        for (Path file : FileOps.list(directory, "*")) {
            Matcher name = NAME.matcher(file.getFileName().toString());
            if (name.matches()) {
                boolean open = name.group(1) != null;
                long first = Long.parseLong(name.group(open ? 1 : 2));
                found.add(new LogFile(file, first, open ? OPEN : Long.parseLong(name.group(3))));
            }
        }
        found.sort(Comparator.comparingLong(LogFile::first).thenComparingLong(LogFile::last));
        return found;
    }
}
