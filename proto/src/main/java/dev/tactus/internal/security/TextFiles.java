package dev.tactus.internal.security;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads the small files that people hand over, such as certificates. An IOException's message begins with the path. */
public final class TextFiles {
    public static final int MAX_BYTES = 1 << 20;

    private TextFiles() {}

    /** Takes UTF-8 and, by its byte-order mark, UTF-16. */
    public static String read(Path file) throws IOException {
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(MAX_BYTES + 1);
        } catch (NoSuchFileException missing) {
            throw new IOException(file + " does not exist", missing);
        } catch (AccessDeniedException denied) {
            throw new IOException(file + " cannot be read by this user", denied);
        } catch (IOException failed) {
            throw new IOException(file + " cannot be read: " + failed.getMessage(), failed);
        }
        if (bytes.length > MAX_BYTES) {
            throw new IOException(file + " is larger than the limit of 1 MiB");
        }
        int mark = bytes.length < 2 ? 0 : ByteBuffer.wrap(bytes).getChar();
        String text = new String(bytes, mark == 0xfeff || mark == 0xfffe ? UTF_16 : UTF_8);
        return text.startsWith("\ufeff") ? text.substring(1) : text;
    }
}
