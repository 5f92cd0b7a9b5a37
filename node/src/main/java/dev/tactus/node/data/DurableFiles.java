package dev.tactus.node.data;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.tactus.multicast.ratis.storage.FileOps;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** File operations for a data directory. Those that write survive a power cut once they return. */
public final class DurableFiles {
    static final String TEMPORARY_SUFFIX = ".new";

    private DurableFiles() {}

    /** Replaces the content of a small file atomically. */
    public static void replace(Path file, byte[] content) throws IOException {
        Path temporary = Files.write(file.resolveSibling(file.getFileName() + TEMPORARY_SUFFIX), content);
        FileOps.sync(temporary);
        FileOps.publish(temporary, file);
    }

    /** Syncs each new directory's parent, since a synced file is lost if a directory above it is. */
    public static void createDirectories(Path directory) throws IOException {
        Path parent = directory.getParent();
        if (parent != null && !Files.exists(directory)) {
            createDirectories(parent);
            Files.createDirectories(directory);
            FileOps.sync(parent);
        }
    }

    /** Deletes a directory and its contents, if it exists. It follows no link, and syncs nothing. */
    public static void deleteTree(Path directory) throws IOException {
        if (Files.exists(directory)) {
            MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
        }
    }
}
