package dev.tactus.bench;

/** Whether a run left the data that its transactions should have left, and that verdict in words. */
public record ResultCheck(boolean holds, String summary) {
    public static ResultCheck of(String what, long expected, long actual) {
        return expected == actual
                ? new ResultCheck(true, "%s: %,d, as expected".formatted(what, actual))
                : new ResultCheck(false, "%s: %,d, but should be %,d".formatted(what, actual, expected));
    }

    public ResultCheck and(ResultCheck other) {
        return new ResultCheck(holds && other.holds, summary + "; " + other.summary);
    }
}
