package dev.tactus.bench;

import java.util.LinkedHashMap;
import java.util.Map;
import org.HdrHistogram.Histogram;

/**
 * What {@link DeadlineBenchmark} measured.
 *
 * @param idle hard tasks, with nothing else
 * @param loaded the same beside the soft load
 * @param twin the same work as soft transactions, beside that load
 * @param softAlone the load's commits a second, with no task
 * @param softBeside the same beside the hard tasks
 */
public record DeadlineReport(
        Runs idle, Runs loaded, Runs twin, double softAlone, double softBeside, ResultCheck check) {
    /**
     * The periods of one phase.
     *
     * @param missed those with no commit, skipped ones included
     * @param late those whose commit was acknowledged after the deadline
     * @param pastDeadline those whose commit time is past the deadline, which soft transactions do not have
     */
    public record Runs(Histogram latencies, long missed, long late, long pastDeadline) {
        public long count() {
            return latencies.getTotalCount();
        }

        /** The latency from the planned release, at a percentile from 0 to 100. */
        public double millis(double percentile) {
            return latencies.getValueAtPercentile(percentile) / 1e6;
        }
    }

    /** The three phases by name, in the order in which to show them. */
    public Map<String, Runs> phases() {
        Map<String, Runs> phases = new LinkedHashMap<>();
        phases.put("hard, idle", idle);
        phases.put("hard, beside load", loaded);
        phases.put("soft, beside load", twin);
        return phases;
    }
}
