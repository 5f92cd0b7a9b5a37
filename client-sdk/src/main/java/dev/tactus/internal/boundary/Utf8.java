package dev.tactus.internal.boundary;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import java.util.Arrays;
import java.util.List;

/** Checks and compares text as UTF-8. On the wire a lone surrogate would silently turn into a question mark. */
public final class Utf8 {
    private static final int NAME_BYTES = 64;

    private Utf8() {}

    public static String space(String name) {
        return required("space name", name, NAME_BYTES, "a space's name cannot be empty");
    }

    public static List<String> spaces(String... names) {
        return Arrays.stream(names).map(Utf8::space).toList();
    }

    public static String task(String name) {
        return required("task name", name, NAME_BYTES, "a task's name cannot be empty");
    }

    public static String prefix(String prefix) {
        return check("prefix", prefix, Limits.KEY_BYTES);
    }

    public static String key(String key) {
        return required("key", key, Limits.KEY_BYTES, "a key cannot be empty");
    }

    public static String queue(String name) {
        return required("queue name", name, Limits.KEY_BYTES, "a queue's name cannot be empty");
    }

    private static String required(String what, String text, int maxBytes, String ifEmpty) {
        if (text.isEmpty()) {
            throw new IllegalArgumentException(ifEmpty);
        }
        return check(what, text, maxBytes);
    }

    /** Makes text safe to log. Whatever listens at a node's address may have chosen it. */
    public static String printable(String text) {
        return text.replaceAll("[\\p{Cc}\\p{Cf}]+", " ");
    }

    /** Orders text by its UTF-8 bytes. That is the order of its chars, except that surrogates come after all others. */
    public static int compare(String one, String other) {
        int common = Math.min(one.length(), other.length());
        for (int index = 0; index < common; index++) {
            char mine = one.charAt(index);
            char theirs = other.charAt(index);
            if (mine != theirs) {
                return Character.isSurrogate(mine) == Character.isSurrogate(theirs)
                        ? mine - theirs
                        : Character.isSurrogate(mine) ? 1 : -1;
            }
        }
        return one.length() - other.length();
    }

    public static String check(String what, String text, int maxBytes) {
        long bytes = 0;
        for (int index = 0; index < text.length(); ) {
            int point = text.codePointAt(index);
            if (point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE) {
                throw new IllegalArgumentException("%s %s has a lone surrogate at index %s, which UTF-8 cannot encode"
                        .formatted(what, Failures.quote(text), index));
            }
            bytes += point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
            index += Character.charCount(point);
        }
        if (bytes > maxBytes) {
            throw new IllegalArgumentException("%s %s is %s bytes of UTF-8; the limit is %s"
                    .formatted(what, Failures.quote(text), bytes, maxBytes));
        }
        return text;
    }
}
