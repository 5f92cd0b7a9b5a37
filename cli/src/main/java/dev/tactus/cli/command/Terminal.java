package dev.tactus.cli.command;

import static java.util.stream.Collectors.joining;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A command's output. These methods escape control characters, so stored text cannot control the terminal. */
public record Terminal(PrintStream out, PrintStream err) {
    private static final Pattern INVISIBLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]");

    /** Limits padding, so that one long cell does not push the other rows off the screen. */
    private static final int MAX_PADDED_WIDTH = 60;

    public void line(String text) {
        out.println(escapeInvisible(text));
    }

    public void printJson(Message message) {
        line(json(message));
    }

    /** Writes text without ending the line. */
    public void text(String text) {
        out.print(escapeInvisible(text));
    }

    /** Writes rows in aligned columns. */
    public void table(List<List<String>> rows) {
        List<List<String>> cells = rows.stream()
                .map(row -> row.stream().map(Terminal::escapeInvisible).toList())
                .toList();
        int[] widths = new int[cells.isEmpty() ? 0 : cells.get(0).size()];
        for (List<String> row : cells) {
            for (int column = 0; column < widths.length; column++) {
                widths[column] = Math.min(MAX_PADDED_WIDTH, Math.max(widths[column], width(row.get(column))));
            }
        }
        for (List<String> row : cells) {
            StringBuilder line = new StringBuilder();
            for (int column = 0; column < widths.length - 1; column++) {
                String cell = row.get(column);
                line.append(cell).append(" ".repeat(2 + Math.max(0, widths[column] - width(cell))));
            }
            out.println(line.append(row.get(widths.length - 1)));
        }
    }

    /** Writes a header, and a row for each item. The header's columns are separated by commas. */
    public <T> void table(String header, Collection<T> items, Function<T, List<?>> row) {
        List<List<String>> rows = new ArrayList<>(List.of(List.of(header.split(", "))));
        items.forEach(
                item -> rows.add(row.apply(item).stream().map(Object::toString).toList()));
        table(rows);
    }

    /** Writes a line to standard error, without the prefix of a warning. */
    public void progress(String text) {
        err.println(escapeInvisible(text));
    }

    public void warn(String problem) {
        err.println("tactus: " + escapeInvisible(problem));
    }

    public void warnLines(String problem) {
        err.println("tactus: "
                + problem.lines()
                        .map(line -> escapeInvisible(line.replace('\t', ' ')))
                        .collect(joining("\n")));
    }

    /** A message in protobuf's JSON mapping, on one line, with the fields that are at their defaults. */
    public static String json(Message message) {
        try {
            return JsonFormat.printer()
                    .omittingInsignificantWhitespace()
                    .alwaysPrintFieldsWithNoPresence()
                    .print(message);
        } catch (InvalidProtocolBufferException impossible) {
            throw new IllegalStateException("no response holds an Any", impossible);
        }
    }

    /** The escapes are JSON's, so a line of JSON keeps its meaning. */
    private static String escapeInvisible(String text) {
        return INVISIBLE.matcher(text).replaceAll(match -> Matcher.quoteReplacement(escape(match.group())));
    }

    private static String escape(String character) {
        return switch (character) {
            case "\n" -> "\\n";
            case "\t" -> "\\t";
            default -> character.chars().mapToObj("\\u%04x"::formatted).collect(joining());
        };
    }

    private static int width(String cell) {
        return cell.codePointCount(0, cell.length());
    }
}
