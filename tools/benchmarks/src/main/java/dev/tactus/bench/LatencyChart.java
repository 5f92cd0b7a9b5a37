package dev.tactus.bench;

import java.math.BigDecimal;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;

/** Draws a report's latencies by percentile, as SVG. Both axes are logarithmic, so that the tail gets room. */
public final class LatencyChart {
    private static final int WIDTH = 760;
    private static final int HEIGHT = 420;
    private static final int LEFT = 70;
    private static final int RIGHT = WIDTH - 30;
    private static final int TOP = 64;
    private static final int BOTTOM = HEIGHT - 50;
    private static final int POINTS_PER_DECADE = 40;
    private static final int LEGEND_STEP = 225;
    private static final List<String> COLOURS = List.of("#009e73", "#0072b2", "#d55e00");

    private final SvgChart svg = new SvgChart(WIDTH, HEIGHT);
    private final int nines;
    private final int lowest;
    private final int highest;

    private LatencyChart(Collection<DeadlineReport.Runs> phases) {
        long most = phases.stream().mapToLong(DeadlineReport.Runs::count).max().orElseThrow();
        double fastest =
                phases.stream().mapToDouble(runs -> runs.millis(0)).min().orElseThrow();
        double slowest =
                phases.stream().mapToDouble(runs -> runs.millis(100)).max().orElseThrow();
        nines = (int) Math.ceil(Math.log10(Math.max(10, (double) most)));
        lowest = fastest < 1 ? -1 : 0;
        highest = (int) Math.ceil(Math.log10(Math.max(100, slowest)));
    }

    public static String svg(DeadlineReport report) {
        LatencyChart chart = new LatencyChart(report.phases().values());
        chart.axes();
        int index = 0;
        for (Map.Entry<String, DeadlineReport.Runs> phase : report.phases().entrySet()) {
            chart.curve(index++, phase.getKey(), phase.getValue());
        }
        return chart.svg.toString();
    }

    private void axes() {
        svg.add("<text x='%d' y='22' font-size='15' font-weight='bold'>Latency from the planned release</text>", LEFT);
        for (int decade = lowest; decade <= highest; decade++) {
            double y = y(Math.pow(10, decade));
            svg.add("<path d='M%d %.1fH%d' stroke='#ddd'/>", LEFT, y, RIGHT);
            svg.add(
                    "<text x='%d' y='%.1f' text-anchor='end'>%s ms</text>",
                    LEFT - 6, y + 4, BigDecimal.ONE.scaleByPowerOfTen(decade).toPlainString());
        }
        for (int decade = 0; decade <= nines; decade++) {
            BigDecimal percent = BigDecimal.valueOf(100).subtract(BigDecimal.ONE.scaleByPowerOfTen(2 - decade));
            svg.add("<path d='M%.1f %dV%d' stroke='#ddd'/>", x(decade), TOP, BOTTOM);
            svg.add(
                    "<text x='%.1f' y='%d' text-anchor='middle'>%s%%</text>",
                    x(decade), BOTTOM + 18, percent.toPlainString());
        }
        svg.add("<text x='%d' y='%d' text-anchor='middle'>Percentile of runs</text>", (LEFT + RIGHT) / 2, HEIGHT - 10);
        double deadline = y((double) DeadlineBenchmark.PERIOD.toMillis());
        svg.add("<path d='M%d %.1fH%d' stroke='#444' stroke-dasharray='6 4'/>", LEFT, deadline, RIGHT);
        svg.add("<text x='%d' y='%.1f' text-anchor='end'>deadline</text>", RIGHT - 4, deadline + 15);
    }

    private void curve(int index, String name, DeadlineReport.Runs runs) {
        String colour = COLOURS.get(index);
        int legend = LEFT + index * LEGEND_STEP;
        svg.add("<path d='M%d 42h18' stroke='%s' stroke-width='3'/>", legend, colour);
        svg.add("<text x='%d' y='46'>%s (%,d)</text>", legend + 24, name, runs.count());
        double last = Math.log10(Math.max(1, (double) runs.count()));
        StringJoiner points = new StringJoiner(" ");
        for (int step = 0; step < last * POINTS_PER_DECADE; step++) {
            double decades = (double) step / POINTS_PER_DECADE;
            points.add(point(decades, runs.millis(100 * (1 - Math.pow(10, -decades)))));
        }
        points.add(point(last, runs.millis(100)));
        svg.add("<polyline fill='none' stroke='%s' stroke-width='2' points='%s'/>", colour, points);
    }

    private String point(double decades, double millis) {
        return String.format(Locale.ROOT, "%.1f,%.1f", x(decades), y(millis));
    }

    private double x(double decades) {
        return LEFT + (RIGHT - LEFT) * decades / nines;
    }

    private double y(double millis) {
        return BOTTOM - (BOTTOM - TOP) * Math.max(0, Math.log10(millis) - lowest) / (highest - lowest);
    }
}
