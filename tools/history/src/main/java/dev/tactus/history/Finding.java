package dev.tactus.history;

import java.util.List;

/** One reason why a history is incorrect: a sentence, and the cycle if there is one. */
record Finding(String anomaly, String summary, List<CycleStep> cycle) {
    record CycleStep(String from, String to, String because) {
        CycleStep(DependencyEdge edge) {
            this(String.valueOf(edge.from()), String.valueOf(edge.to()), edge.because());
        }
    }

    Finding(String anomaly, String summary) {
        this(anomaly, summary, List.of());
    }

    static Finding ofCycle(String anomaly, String summary, List<DependencyEdge> edges) {
        return new Finding(anomaly, summary, edges.stream().map(CycleStep::new).toList());
    }
}
