package dev.tactus.server.security;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Reads and creates the text files of security. An IOException's message is for the operator. */
public final class SmallFiles {
    static final int MOST_BYTES = 1 << 20;

    private SmallFiles() {}

    /** Takes UTF-8 and, by its byte-order mark, UTF-16. */
    public static String read(Path file) throws IOException {
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(MOST_BYTES + 1);
        } catch (NoSuchFileException missing) {
            throw new IOException(file + " does not exist", missing);
        } catch (AccessDeniedException denied) {
            throw new IOException(file + " cannot be read by this user", denied);
        } catch (IOException failed) {
            throw new IOException(file + " cannot be read: " + failed.getMessage(), failed);
        }
        if (bytes.length > MOST_BYTES) {
            throw new IOException(file + " is larger than the limit of 1 MiB");
        }
        int mark = bytes.length < 2 ? 0 : ByteBuffer.wrap(bytes).getChar();
        String text = new String(bytes, mark == 0xfeff || mark == 0xfffe ? UTF_16 : UTF_8);
        return text.startsWith("\ufeff") ? text.substring(1) : text;
    }

    static void requireAbsent(Path file) throws IOException {
        if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            throw new IOException(file + " exists, and is never overwritten; move it away first");
        }
    }

    static void create(Path file, String text) throws IOException {
        write(file, text);
    }

    /** No one but its owner can read the file at any moment. */
    static void createSecret(Path file, String text) throws IOException {
        if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
            write(file, text, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        } else {
            write(file, text);
        }
    }

    private static void write(Path file, String text, FileAttribute<?>... attributes) throws IOException {
        try (FileChannel channel =
                FileChannel.open(file, Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE), attributes)) {
            Channels.newOutputStream(channel).write(text.getBytes(UTF_8));
            channel.force(true);
        }
    }
}
