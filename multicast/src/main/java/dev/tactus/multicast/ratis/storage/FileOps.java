package dev.tactus.multicast.ratis.storage;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;

/** The file operations that the log and the rest of a data directory share. */
public final class FileOps {
    private FileOps() {}

    /** Empty if there is no such directory. */
    public static List<Path> list(Path directory, String glob) throws IOException {
        List<Path> found = new ArrayList<>();
        if (Files.isDirectory(directory)) {
            try (DirectoryStream<Path> entries = Files.newDirectoryStream(directory, glob)) {
                entries.forEach(found::add);
            }
        }
        return found;
    }

    /** Unlike {@link Files#readAllBytes}, it needs no direct buffer as large as the file. */
    static byte[] read(Path file) throws IOException {
        try (InputStream in = new FileInputStream(file.toFile())) {
            return in.readAllBytes();
        }
    }

    /** The first of PREFIX1, PREFIX2 and so on that does not exist beside a path. */
    public static Path unusedSibling(Path path, String prefix) {
        int number = 1;
        while (Files.exists(path.resolveSibling(prefix + number))) {
            number++;
        }
        return path.resolveSibling(prefix + number);
    }

    public static int crc32c(byte[] bytes, int from, int length) {
        CRC32C checksum = new CRC32C();
        checksum.update(bytes, from, length);
        return (int) checksum.getValue();
    }

    /** Renames atomically and durably. The draft must have been synced. */
    public static void publish(Path draft, Path target) throws IOException {
        Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
        sync(target.resolveSibling("."));
    }

    /** Makes a file's content, or a directory's names, durable. */
    public static void sync(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path)) {
            channel.force(true);
        }
    }
}
