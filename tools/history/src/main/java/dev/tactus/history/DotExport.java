package dev.tactus.history;

import java.util.List;

/** Draws findings for Graphviz, each in a box of its own. */
final class DotExport {
    private DotExport() {}

    static String of(List<Finding> findings) {
        StringBuilder dot = new StringBuilder("digraph history {\n  node [shape=box];\n");
        for (int index = 0; index < findings.size(); index++) {
            Finding finding = findings.get(index);
            List<Finding.CycleStep> cycle = finding.cycle();
            dot.append("  subgraph cluster_%s {\n    label=%s;\n"
                    .formatted(index, MessageText.literal(finding.anomaly())));
            if (cycle.isEmpty()) {
                dot.append("    n%s [label=%s];\n".formatted(index, MessageText.literal(finding.summary())));
            }
            for (int at = 0; at < cycle.size(); at++) {
                Finding.CycleStep step = cycle.get(at);
                dot.append("    n%s_%s [label=%s];\n".formatted(index, at, MessageText.literal(step.from())));
                dot.append("    n%s_%s -> n%s_%s [label=%s];\n"
                        .formatted(index, at, index, (at + 1) % cycle.size(), MessageText.literal(step.because())));
            }
            dot.append("  }\n");
        }
        return dot.append("}\n").toString();
    }
}
