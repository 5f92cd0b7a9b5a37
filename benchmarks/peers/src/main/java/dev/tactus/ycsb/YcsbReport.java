package dev.tactus.ycsb;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The report of one run of YCSB's client, in which every operation succeeded. */
final class YcsbReport {
    private static final Pattern LINE = Pattern.compile("\\[([A-Z-]+)], ([^,]+), ([-+.0-9E]+)");
    private static final String SUCCESSES = "Return=OK";

    private final Map<String, Map<String, Double>> sections = new TreeMap<>();

    /** Throws IllegalStateException if anything failed, since the client exits with 0 whatever happened. */
    YcsbReport(List<String> report) {
        for (String line : report) {
            Matcher figure = LINE.matcher(line);
            if (figure.matches()) {
                if (figure.group(2).startsWith("Return=") && !figure.group(2).equals(SUCCESSES)) {
                    throw new IllegalStateException("operations failed: " + line);
                }
                sections.computeIfAbsent(figure.group(1), unused -> new TreeMap<>())
                        .put(figure.group(2), Double.parseDouble(figure.group(3)));
            }
        }
        if (operations().isEmpty() || perSecond() <= 0) {
            throw new IllegalStateException("YCSB's client reported no operations");
        }
    }

    double perSecond() {
        return figure("OVERALL", "Throughput(ops/sec)");
    }

    /** The kinds of operation that ran. */
    List<String> operations() {
        return sections.keySet().stream()
                .filter(section -> count(section) > 0 && !section.equals("CLEANUP") && !section.equals("VERIFY"))
                .toList();
    }

    long count(String operation) {
        return (long) figure(operation, "Operations");
    }

    double millis(String operation, int percentile) {
        return figure(operation, percentile + "thPercentileLatency(us)") / 1e3;
    }

    private double figure(String section, String name) {
        return sections.getOrDefault(section, Map.of()).getOrDefault(name, 0.0);
    }
}
