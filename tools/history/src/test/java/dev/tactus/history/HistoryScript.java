package dev.tactus.history;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.StringReader;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Writes a history from one short phrase for each event, at times that count up. */
final class HistoryScript {
    private HistoryScript() {}

    static HistoryReport check(String script) {
        return HistoryChecker.check(new StringReader(json(script)));
    }

    static void accepts(String script) {
        HistoryReport report = check(script);
        assertThat(report.anomalies()).as(report::describe).isEmpty();
        assertThat(report.correct()).isTrue();
    }

    static void rejects(String anomaly, String script) {
        HistoryReport report = check(script);
        assertThat(report.anomalies()).as(report::describe).containsExactly(anomaly);
        assertThat(report.correct()).isFalse();
    }

    /**
     * Phrases end at a semicolon or a line break. A transaction begins at its first, and {@code a.b} is a's child. A
     * root named {@code h:a} is in the space h, and {@code get@h} reads that space. A root whose name ends in {@code ~} is
     * stale, and {@code hierarchy g h} joins two spaces.
     */
    static String json(String script) {
        List<String> lines = new ArrayList<>(List.of("{'format':'tactus-history','version':1}"));
        if (!script.startsWith("used")) {
            lines.add("{'event':'empty'}");
        }
        Set<String> begun = new HashSet<>();
        for (String phrase : script.replaceFirst("^used", "").strip().split("\\s*[;\\n]\\s*", -1)) {
            String[] words = phrase.split(" ", -1);
            String id = words[0];
            if (id.equals("hierarchy")) {
                lines.add("{'event':'hierarchy','space':'%s','with':'%s'}".formatted(words[1], words[2]));
                continue;
            }
            if (begun.add(id)) {
                String parent = id.contains(".")
                        ? ",'parent':'" + id.substring(0, id.lastIndexOf('.')) + "'"
                        : id.contains(":") ? ",'space':'" + id.substring(0, id.indexOf(':')) + "'" : "";
                lines.add("{'tx':'%s','time':%s,'event':'begin'%s%s}"
                        .formatted(id, lines.size(), parent, id.endsWith("~") ? ",'stale':true" : ""));
            }
            if (words.length > 1) {
                String[] verb = words[1].split("@", -1);
                words[1] = verb[0];
                String space = verb.length > 1 ? ",'space':'" + verb[1] + "'" : "";
                lines.add("{'tx':'%s','time':%s,'event':%s%s}".formatted(id, lines.size(), event(words), space));
            }
        }
        return (String.join("\n", lines) + "\n").replace('\'', '"');
    }

    private static String event(String[] words) {
        String kind = "'" + words[1] + "'";
        return switch (words[1]) {
            case "get", "put" -> kind + ",'key':'" + words[2] + "','value':" + words[3];
            case "delete" -> kind + ",'key':'" + words[2] + "'";
            case "scan" -> kind + ",'prefix':'" + words[2] + "','entries':" + words[3];
            case "enqueue", "dequeue" -> kind + ",'queue':'q','value':" + words[2];
            case "add" ->
                kind + ",'key':'" + words[2] + "','delta':" + words[3]
                        + (words.length > 4 ? ",'min':0,'held':" + words[4].equals("held") : "");
            case "commit" -> kind;
            default -> "'end','outcome':" + kind;
        };
    }
}
