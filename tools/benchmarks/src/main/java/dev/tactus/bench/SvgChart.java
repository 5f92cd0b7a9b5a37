package dev.tactus.bench;

import java.util.Arrays;
import java.util.Locale;

/**
 * Writes a chart as SVG, on a white ground so that it can be read on a dark page. A coordinate is an integer, or else
 * is rounded to a tenth. A style is a list of attributes. Nothing is escaped.
 */
public final class SvgChart {
    public static final String END = "text-anchor='end'";
    static final String MIDDLE = "text-anchor='middle'";

    private final StringBuilder markup = new StringBuilder();

    public SvgChart(int width, int height) {
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' width='%s' height='%s' viewBox='0 0 %1$s %2$s' font-family='sans-serif' font-size='13'>",
                width, height);
        add("<rect width='%s' height='%s' fill='white'/>", width, height);
    }

    public void title(int x, int y, String title) {
        text(x, y, "font-size='15' font-weight='bold'", title);
    }

    public void text(Number x, Number y, String style, String text) {
        add("<text x='%s' y='%s'%s>%s</text>", x, y, style.isEmpty() ? "" : " " + style, text);
    }

    public void bar(int x, int y, double length, int thickness, String colour) {
        add("<rect x='%s' y='%s' width='%s' height='%s' fill='%s'/>", x, y, length, thickness, colour);
    }

    /** @param to an SVG path command, such as {@code H700} for a horizontal line */
    void line(Number x, Number y, String to, String style) {
        add("<path d='M%s %s%s' %s/>", x, y, to, style);
    }

    void curve(String colour, Iterable<String> points) {
        add("<polyline fill='none' stroke='%s' stroke-width='2' points='%s'/>", colour, String.join(" ", points));
    }

    static String point(double x, double y) {
        return format(x) + "," + format(y);
    }

    @Override
    public String toString() {
        return markup + "</svg>\n";
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on this module's class path.
    private void add(String element, Object... values) {
        Object[] formatted = Arrays.stream(values).map(SvgChart::format).toArray();
        markup.append(element.formatted(formatted)).append('\n');
    }

    private static String format(Object value) {
        return value instanceof Double number ? String.format(Locale.ROOT, "%.1f", number) : value.toString();
    }
}
