package dev.tactus.coordinator.state;

import dev.tactus.internal.v1.TimeMark;
import java.util.ArrayList;
import java.util.List;

/**
 * Maps an age, measured in the cluster's uptime, to the cluster time of that moment.
 *
 * <p>Within a term the two clocks advance together. Between terms cluster time may jump, by the time spent without a
 * leader or because the new leader's wall clock is ahead, and such a jump must not age any version.
 */
public final class StampHistory {
    /** Forgetting an old term only makes answers about it earlier, so that more versions are kept. */
    private static final int MAX_TERMS = 1_000;

    private final List<TimeMark> termStarts = new ArrayList<>();
    private long term;
    private long stamp;
    private long uptimeNanos;

    /** Of the last batch. */
    public long stamp() {
        return stamp;
    }

    /** Of the last batch. */
    public long uptimeNanos() {
        return uptimeNanos;
    }

    /** The cluster time that much uptime ago, or zero if the cluster is younger. */
    public long timeAgo(long ageNanos) {
        long then = uptimeNanos - ageNanos;
        long termEnd = stamp;
        for (int i = termStarts.size() - 1; i >= 0; i--) {
            TimeMark start = termStarts.get(i);
            if (start.getUptimeNanos() <= then) {
                return Math.min(termEnd, start.getStamp() + (then - start.getUptimeNanos()));
            }
            termEnd = start.getStamp();
        }
        return 0;
    }

    void advance(long batchTerm, long batchStamp, long batchUptimeNanos) {
        stamp = batchStamp;
        uptimeNanos = batchUptimeNanos;
        if (batchTerm != term) {
            term = batchTerm;
            termStarts.add(now());
            if (termStarts.size() > MAX_TERMS) {
                termStarts.remove(0);
            }
        }
    }

    List<TimeMark> marks() {
        List<TimeMark> marks = new ArrayList<>(termStarts);
        marks.add(now());
        return marks;
    }

    void restore(List<TimeMark> marks) {
        TimeMark last = marks.get(marks.size() - 1);
        termStarts.addAll(marks.subList(0, marks.size() - 1));
        stamp = last.getStamp();
        uptimeNanos = last.getUptimeNanos();
    }

    private TimeMark now() {
        return TimeMark.newBuilder().setStamp(stamp).setUptimeNanos(uptimeNanos).build();
    }
}
