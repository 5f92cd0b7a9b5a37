package dev.tactus.coordinator.schedule;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.TaskStatus;
import org.HdrHistogram.Histogram;

/** The outcomes and latencies of one task's runs in this term. */
final class TaskStatistics {
    private static final long NANOS_PER_MICRO = 1_000;

    private final Histogram micros = new Histogram(2);
    private long leastSlack = Long.MAX_VALUE;
    private long deliveredLate;
    private long missed;
    private long overran;
    private long failed;

    void committed(long latency, long slack) {
        micros.recordValue(Math.max(0, latency) / NANOS_PER_MICRO);
        leastSlack = Math.min(leastSlack, slack);
        deliveredLate += slack < 0 ? 1 : 0;
    }

    /** The reason is unspecified for a run that rolled itself back. */
    void aborted(Reason reason) {
        switch (reason) {
            case REASON_DEADLINE_PASSED -> missed++;
            case REASON_BUDGET_OVERRUN -> overran++;
            default -> failed++;
        }
    }

    TaskStatus.Builder report() {
        TaskStatus.Builder status = TaskStatus.newBuilder()
                .setCommitted(micros.getTotalCount())
                .setDeliveredLate(deliveredLate)
                .setMissed(missed)
                .setOverran(overran)
                .setFailed(failed);
        if (micros.getTotalCount() > 0) {
            status.setLeastSlack(Times.duration(leastSlack))
                    .getLatencyBuilder()
                    .setP50(Times.duration(micros.getValueAtPercentile(50) * NANOS_PER_MICRO))
                    .setP99(Times.duration(micros.getValueAtPercentile(99) * NANOS_PER_MICRO))
                    .setMax(Times.duration(micros.getMaxValue() * NANOS_PER_MICRO));
        }
        return status;
    }
}
