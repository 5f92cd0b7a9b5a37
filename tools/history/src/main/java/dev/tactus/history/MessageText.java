package dev.tactus.history;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Quotes and escapes text from a history, so that it is safe to print. */
final class MessageText {
    private static final Pattern PLAIN = Pattern.compile("[\\w./:-]{1,40}");
    private static final Pattern INVISIBLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Z}&&[^ ]]");
    private static final int KEPT_AT_EACH_END = 30;

    private MessageText() {}

    static String name(String text) {
        return PLAIN.matcher(text).matches() ? text : quote(text);
    }

    /** A long text loses its middle, because lists that grow differ at their ends. */
    static String quote(String text) {
        if (text.length() <= 3 * KEPT_AT_EACH_END) {
            return literal(text);
        }
        return literal(text.substring(0, KEPT_AT_EACH_END) + "..." + text.substring(text.length() - KEPT_AT_EACH_END));
    }

    static String literal(String text) {
        return '"' + visible(text.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
    }

    static String visible(String text) {
        return INVISIBLE
                .matcher(text)
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group().chars().mapToObj("\\u%04x"::formatted).collect(Collectors.joining())));
    }
}
