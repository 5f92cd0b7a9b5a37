package dev.tactus.bench;

import static dev.tactus.bench.SvgChart.END;
import static dev.tactus.bench.SvgChart.MIDDLE;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;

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
    private static final String GRID = "stroke='#ddd'";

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
        svg.title(LEFT, 22, "Latency from the planned release");
        for (int decade = lowest; decade <= highest; decade++) {
            double y = y(Math.pow(10, decade));
            svg.line(LEFT, y, "H" + RIGHT, GRID);
            BigDecimal millis = BigDecimal.ONE.scaleByPowerOfTen(decade);
            svg.text(LEFT - 6, y + 4, END, millis.toPlainString() + " ms");
        }
        for (int decade = 0; decade <= nines; decade++) {
            BigDecimal percent = BigDecimal.valueOf(100).subtract(BigDecimal.ONE.scaleByPowerOfTen(2 - decade));
            svg.line(x(decade), TOP, "V" + BOTTOM, GRID);
            svg.text(x(decade), BOTTOM + 18, MIDDLE, percent.toPlainString() + "%");
        }
        svg.text((LEFT + RIGHT) / 2, HEIGHT - 10, MIDDLE, "Percentile of runs");
        double deadline = y((double) DeadlineBenchmark.PERIOD.toMillis());
        svg.line(LEFT, deadline, "H" + RIGHT, "stroke='#444' stroke-dasharray='6 4'");
        svg.text(RIGHT - 4, deadline + 15, END, "deadline");
    }

    private void curve(int index, String name, DeadlineReport.Runs runs) {
        String colour = COLOURS.get(index);
        int legend = LEFT + index * LEGEND_STEP;
        svg.line(legend, 42, "h18", "stroke='" + colour + "' stroke-width='3'");
        svg.text(legend + 24, 46, "", String.format(Locale.ROOT, "%s (%,d)", name, runs.count()));
        double last = Math.log10(Math.max(1, (double) runs.count()));
        List<String> points = new ArrayList<>();
        for (int step = 0; step < last * POINTS_PER_DECADE; step++) {
            double decades = (double) step / POINTS_PER_DECADE;
            points.add(SvgChart.point(x(decades), y(runs.millis(100 * (1 - Math.pow(10, -decades))))));
        }
        points.add(SvgChart.point(x(last), y(runs.millis(100))));
        svg.curve(colour, points);
    }

    private double x(double decades) {
        return LEFT + (RIGHT - LEFT) * decades / nines;
    }

    private double y(double millis) {
        return BOTTOM - (BOTTOM - TOP) * Math.max(0, Math.log10(millis) - lowest) / (highest - lowest);
    }
}
