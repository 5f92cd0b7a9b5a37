package dev.tactus.internal.transaction;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * The planned releases of a repeating task. They lie whole periods after a release that the cluster gave, so a late
 * request does not put off those that follow. Times are the client's own unless they are called cluster times.
 */
final class ReleaseSchedule {
    private static final int SAMPLES = 64;

    /** Clocks drift apart by a few milliseconds at most in this time. */
    private static final long SAMPLE_NANOS = Duration.ofSeconds(4).toNanos();

    /** @param clusterTime zero while no release of the present leader is known */
    record Slot(long number, long time, long clusterTime) {}

    private final long period;
    private final long deadline;
    private final Deque<RunTiming.Answer> samples = new ArrayDeque<>();
    private Slot next;

    ReleaseSchedule(long period, long deadline, long start) {
        this.period = period;
        this.deadline = deadline;
        this.next = new Slot(0, start, 0);
    }

    /** The first release that has been neither run nor skipped. */
    Slot next() {
        return next;
    }

    /** How many releases, from the next on, are past their deadline. */
    long overdue(long now) {
        long past = now - next.time - deadline;
        return past < 0 ? 0 : past / period + 1;
    }

    void pass(long periods) {
        next = after(next, periods);
    }

    Slot after(Slot slot, long periods) {
        long nanos = periods * period;
        return new Slot(slot.number + periods, slot.time + nanos, slot.clusterTime == 0 ? 0 : slot.clusterTime + nanos);
    }

    /** Learns from the first answer to a slot's run, and returns that slot's time as it is now known. */
    long learn(Slot slot, RunTiming.Answer answer) {
        if (answer.release() == slot.clusterTime) {
            long offset = offsetWith(answer);
            next = new Slot(next.number, next.clusterTime - offset, next.clusterTime);
            return slot.clusterTime - offset;
        }
        samples.clear();
        long released = answer.release() - answer.offset();
        long periods = slot.number == 0 ? 1 : Math.max(1, (next.time - released + period / 2) / period);
        // After a slower round trip the offset could be wrong by whole periods, so the next run sets it instead.
        boolean anchors = answer.received() - released <= deadline;
        if (anchors) {
            samples.add(answer);
        }
        if (anchors || slot.number == 0) {
            next = new Slot(
                    next.number, released + periods * period, anchors ? answer.release() + periods * period : 0);
        } else {
            next = new Slot(next.number, next.time, 0);
        }
        return slot.number == 0 ? released : slot.time;
    }

    /** Every sample is too large by its request's delay, so the least is the best. */
    private long offsetWith(RunTiming.Answer answer) {
        samples.add(answer);
        while (samples.size() > SAMPLES || answer.sent() - samples.element().sent() > SAMPLE_NANOS) {
            samples.remove();
        }
        long least = answer.offset();
        for (RunTiming.Answer sample : samples) {
            least = sample.offset() - least < 0 ? sample.offset() : least;
        }
        return least;
    }
}
