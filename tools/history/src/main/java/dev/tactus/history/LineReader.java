package dev.tactus.history;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Splits text into numbered lines of bounded length, whichever way they end. */
final class LineReader {
    /** Stands for bytes that could not be decoded. JSON never holds it unescaped, whereas U+FFFF may be in a key. */
    private static final char UNDECODABLE = 0;

    /** Stands for a last character that was cut in two. */
    private static final char REPLACEMENT = 0xfffd;

    private static final char BYTE_ORDER_MARK = 0xfeff;
    private static final int LONGEST = 64 << 20;

    private final Reader reader;
    private final char[] buffer = new char[4096];
    private final StringBuilder line = new StringBuilder();
    private int next;
    private int filled;
    private boolean afterReturn;
    int number;

    /** Whether the last line had its line break. */
    boolean terminated;

    LineReader(Reader reader) {
        this.reader = reader;
    }

    /** Decodes UTF-8, or UTF-16 if a byte order mark says so. */
    static Reader decode(InputStream bytes) throws IOException {
        InputStream input = new BufferedInputStream(bytes, 1 << 16);
        input.mark(2);
        int mark = (input.read() << 8) | input.read();
        input.reset();
        Charset charset = mark == 0xfeff || mark == 0xfffe ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
        CharsetDecoder decoder = charset.newDecoder().onMalformedInput(CodingErrorAction.REPLACE);
        return new InputStreamReader(input, decoder.replaceWith(String.valueOf(UNDECODABLE)));
    }

    @Nullable
    String next() throws IOException {
        line.setLength(0);
        number++;
        terminated = false;
        while (!terminated && fill()) {
            if (afterReturn && buffer[next] == '\n') {
                next++;
            }
            int start = next;
            while (next < filled && buffer[next] != '\n' && buffer[next] != '\r') {
                next++;
            }
            line.append(buffer, start, next - start);
            terminated = next < filled;
            afterReturn = terminated && buffer[next++] == '\r';
            if (line.length() > LONGEST) {
                throw new DamagedHistoryException(number, "it is longer than " + LONGEST + " characters");
            }
        }
        if (!terminated && line.isEmpty()) {
            return null;
        }
        int last = line.length() - 1;
        if (last >= 0 && line.charAt(last) == UNDECODABLE) {
            line.setCharAt(last, REPLACEMENT);
        }
        String text = line.substring(!line.isEmpty() && line.charAt(0) == BYTE_ORDER_MARK ? 1 : 0);
        if (text.indexOf(UNDECODABLE) >= 0) {
            throw new DamagedHistoryException(
                    number, "it holds bytes that are not text in UTF-8; save the file as UTF-8");
        }
        return text;
    }

    private boolean fill() throws IOException {
        if (next >= filled) {
            next = 0;
            filled = reader.read(buffer);
        }
        return filled > 0;
    }
}
