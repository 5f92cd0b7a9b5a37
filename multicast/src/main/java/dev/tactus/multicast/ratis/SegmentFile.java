package dev.tactus.multicast.ratis;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.ratis.server.storage.RaftStorageDirectory;

/**
 * What the name of one of Ratis's segment files says.
 *
 * @param last {@link #OPEN} for the segment that is being written
 */
record SegmentFile(Path path, long first, long last) {
    static final long OPEN = Long.MAX_VALUE;

    private static final Pattern NAME = Pattern.compile("log_(?:inprogress_(\\d{1,18})|(\\d{1,18})-(\\d{1,18}))");

    /** Where Ratis keeps its segments, its term and its vote. */
    static Path directory(Path group) {
        return group.resolve(RaftStorageDirectory.CURRENT_DIR_NAME);
    }

    static SegmentFile of(Path directory, long first, long last) {
        return new SegmentFile(
                directory.resolve(last == OPEN ? "log_inprogress_" + first : "log_" + first + "-" + last), first, last);
    }

    boolean closed() {
        return last != OPEN;
    }

    /** In the order of the log. */
    static List<SegmentFile> list(Path directory) throws IOException {
        List<SegmentFile> found = new ArrayList<>();
        if (Files.isDirectory(directory)) {
            try (DirectoryStream<Path> files = Files.newDirectoryStream(directory)) {
                for (Path file : files) {
                    Matcher name = NAME.matcher(file.getFileName().toString());
                    if (name.matches()) {
                        found.add(
                                name.group(1) != null
                                        ? new SegmentFile(file, Long.parseLong(name.group(1)), OPEN)
                                        : new SegmentFile(
                                                file, Long.parseLong(name.group(2)), Long.parseLong(name.group(3))));
                    }
                }
            }
        }
        found.sort(Comparator.comparingLong(SegmentFile::first).thenComparingLong(SegmentFile::last));
        return found;
    }
}
