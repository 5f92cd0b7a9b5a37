package dev.tactus.bench;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What a benchmark measured, as rows that all have the same columns. */
public record ResultTable(List<Row> rows, ResultCheck check) {
    /** Its values are in the order of the columns, by names in camel case. */
    public record Row(String name, Map<String, Double> values) {
        Row(String name) {
            this(name, Map.of());
        }

        Row with(String column, double value) {
            Map<String, Double> more = new LinkedHashMap<>(values);
            more.put(column, value);
            return new Row(name, more);
        }
    }
}
