package dev.tactus.compare;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import dev.tactus.bench.SvgChart;
import dev.tactus.compare.systems.ComparedSystem;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Draws commits per second as SVG: a panel for each workload, scaled to its own fastest row. */
final class BarChart {
    private static final int WIDTH = 760;
    private static final int MARGIN = 16;
    private static final int LEFT = 190;
    private static final int LONGEST_BAR = 380;
    private static final int TOP = 34;
    private static final int HEADING = 32;
    private static final int STEP = 21;
    private static final int THICKNESS = 15;

    private BarChart() {}

    static String svg(List<ComparisonRow> rows) {
        Map<String, List<ComparisonRow>> panels = ComparisonRow.byWorkload(rows).stream()
                .collect(groupingBy(BarChart::heading, LinkedHashMap::new, toList()));
        SvgChart svg = new SvgChart(WIDTH, TOP + panels.size() * HEADING + rows.size() * STEP + MARGIN);
        svg.title(MARGIN, 24, "Commits per second, and median latency");
        int y = TOP;
        for (Map.Entry<String, List<ComparisonRow>> panel : panels.entrySet()) {
            y += HEADING;
            svg.text(MARGIN, y - 8, "font-weight='bold'", panel.getKey());
            double fastest = panel.getValue().stream()
                    .mapToDouble(row -> row.reading().commitsPerSecond())
                    .max()
                    .orElseThrow();
            for (ComparisonRow row : panel.getValue()) {
                bar(svg, y, row, fastest);
                y += STEP;
            }
        }
        return svg.toString();
    }

    private static String heading(ComparisonRow row) {
        return row.workload().scales() ? "scale, Tactus alone" : row.workload().name();
    }

    private static void bar(SvgChart svg, int y, ComparisonRow row, double fastest) {
        double rate = row.reading().commitsPerSecond();
        double length = LONGEST_BAR * rate / fastest;
        String label =
                row.workload().scales() ? row.workload().name() : row.system().toString();
        double median = row.reading().millis(50);
        String figures = String.format(Locale.ROOT, "%,.0f<tspan dx='10' fill='#666'>%.2f ms</tspan>", rate, median);
        svg.text(LEFT - 8, y + 12, SvgChart.END, label);
        svg.bar(LEFT, y, length, THICKNESS, row.system() == ComparedSystem.TACTUS ? "#0072b2" : "#999");
        svg.text(LEFT + length + 6, y + 12, "", figures);
    }
}
