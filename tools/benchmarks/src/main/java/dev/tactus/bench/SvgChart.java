package dev.tactus.bench;

import java.util.Locale;

/** The markup of a chart, on a white ground so that it can be read on a dark page. */
public final class SvgChart {
    private final StringBuilder markup = new StringBuilder();

    public SvgChart(int width, int height) {
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %1$d %2$d' font-family='sans-serif' font-size='13'>",
                width, height);
        add("<rect width='%d' height='%d' fill='white'/>", width, height);
    }

    /** Adds an element. Nothing in it is escaped. */
    @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on this module's class path.
    public void add(String format, Object... values) {
        markup.append(String.format(Locale.ROOT, format, values)).append('\n');
    }

    @Override
    public String toString() {
        return markup + "</svg>\n";
    }
}
