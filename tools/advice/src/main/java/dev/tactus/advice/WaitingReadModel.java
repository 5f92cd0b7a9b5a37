package dev.tactus.advice;

import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * The paper's A-Read: each key's newest version whose write had begun when the reader started, once it commits.
 *
 * <p>A reader waits for at most one commit time in all, since every write that concerns it is already under way. Call
 * its total wait so far, less the commit time, its <i>lag</i>: it starts at {@code -commitTime} and never passes 0. If
 * a key's write began {@code age} before the start, and {@code i} keys come before it, then reading it takes a lag of at
 * least {@code need = -age - i * readTime}. So each key does this:
 *
 * <pre>
 * lag = max(lag, need)
 * late     if lag > deadline - commitTime - (i + 1) * readTime
 * missing  if lag - need > life - commitTime - readTime, the "margin"
 * </pre>
 *
 * <p>The ages are independent and even over one interval, so the lag is a Markov chain. Waiting is a cause of both kinds
 * of abort and ties the keys together, which rules out a simple product. This class carries the distribution of the lag
 * from key to key on a grid, in time proportional to the number of keys.
 */
final class WaitingReadModel {
    /** Over many keys the lag crowds towards 0, so the grid's cells shrink geometrically in that direction. */
    private static final int CELLS = 2048;

    private static final double FINEST_CELL = 1e-8;

    /** Smaller chances become 0, before they reach the subnormal numbers, with which arithmetic is very slow. */
    private static final double NEGLIGIBLE = 1e-30;

    private final ReaderWorkload workload;
    private final long readNanos;
    private final long marginNanos;

    /** The grid, in rising order. The first point is the lag of a reader that has not waited. */
    private final double[] lags;

    WaitingReadModel(ReaderWorkload workload, long lifeNanos) {
        this.workload = workload;
        long commitNanos = workload.commitTime().toNanos();
        readNanos = workload.readTime().toNanos();
        marginNanos = lifeNanos - commitNanos - readNanos;
        // After the first key the lag is within one interval of 0.
        double span = (double) Math.min(commitNanos, workload.updateInterval().toNanos());
        // With the last limit on the grid, the rate of success needs no interpolation.
        double lastLimit = Math.max((double) -commitNanos, Math.min(0, lagLimit(workload.keys())));
        lags = DoubleStream.concat(
                        DoubleStream.of((double) -commitNanos, lastLimit, 0),
                        IntStream.range(0, CELLS)
                                .mapToDouble(cell -> -span * StrictMath.pow(FINEST_CELL, (double) cell / CELLS)))
                .sorted()
                .toArray();
    }

    AbortRates aborts() {
        if (marginNanos < 0) {
            // No version outlives its commit by a whole read, so whoever ends the first read in time finds it gone.
            double inTime = lagLimit(1) < lags[0] ? 0 : needAtMost(0, lagLimit(1));
            return new AbortRates(1 - inTime, inTime);
        }
        // By grid point, the chance of at most that lag and no version missed so far; and of a first miss at this key.
        double[] intact = DoubleStream.generate(() -> 1).limit(lags.length).toArray();
        double[] missed = new double[lags.length];
        double missing = 0;
        for (int key = 0; key < workload.keys(); key++) {
            read(key, intact, missed);
            // Lags only rise and limits only fall, so a reader within this limit was within all the earlier ones.
            missing += interpolate(missed, lagLimit(key + 1));
        }
        missing = Math.min(1, missing);
        double lastLimit = lagLimit(workload.keys());
        double late = lastLimit >= 0 ? 0 : Math.max(0, 1 - missing - interpolate(intact, lastLimit));
        return new AbortRates(late, missing);
    }

    /** Advances both distributions past one key. The readers in a cell are taken to be at its middle. */
    private void read(int key, double[] intact, double[] missed) {
        double intactBelow = 0;
        double missedSoFar = 0;
        for (int point = 0; point < lags.length; point++) {
            double middle = (lags[Math.max(0, point - 1)] + lags[point]) / 2;
            missedSoFar += (intact[point] - intactBelow) * needAtMost(key, middle - (double) marginNanos);
            intactBelow = intact[point];
            double next = intact[point] * needAtMost(key, lags[point]) - missedSoFar;
            intact[point] = next < NEGLIGIBLE ? 0 : next;
            missed[point] = missedSoFar;
        }
    }

    private double needAtMost(int key, double lag) {
        return 1 - workload.shareOfInterval(-lag - (double) (key * readNanos));
    }

    /** The greatest lag with which that many reads end by the deadline. */
    private double lagLimit(int reads) {
        return (double) (workload.deadline().minus(workload.commitTime()).toNanos() - reads * readNanos);
    }

    private double interpolate(double[] cumulative, double lag) {
        int point = lags.length - 1;
        if (lag >= lags[point]) {
            return cumulative[point];
        }
        if (lag < lags[0]) {
            return 0;
        }
        while (lags[point] > lag) {
            point--;
        }
        double share = (lag - lags[point]) / (lags[point + 1] - lags[point]);
        return cumulative[point] + share * (cumulative[point + 1] - cumulative[point]);
    }
}
