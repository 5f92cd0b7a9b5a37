package dev.tactus.history;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;

/** What the members of one level added to one counter, with running sums by time. */
final class CounterSums {
    /** Adds that take effect together. Unless {@code sure} to have committed, they may do so at any later time. */
    record Contribution(TreeNode member, ItemAccess add, long delta, boolean sure) implements IntervalIndex.Interval {
        Contribution plus(Contribution other) {
            return new Contribution(member, add, delta + other.delta, sure);
        }

        @Override
        public long begin() {
            return member.begin;
        }

        @Override
        public long end() {
            return sure ? member.end : TreeNode.NEVER;
        }
    }

    final IntervalIndex<Contribution> timeline;
    private final List<Contribution> byEnd;
    private final long[] gainsBegun;
    private final long[] lossesBegun;
    private final long[] gainsEnded;
    private final long[] lossesEnded;

    CounterSums(Collection<Contribution> shares) {
        timeline = new IntervalIndex<>(shares);
        byEnd = new ArrayList<>(shares);
        byEnd.sort(Comparator.comparingLong(Contribution::end));
        gainsBegun = sums(timeline.spans, 1);
        lossesBegun = sums(timeline.spans, -1);
        gainsEnded = sums(byEnd, 1);
        lossesEnded = sums(byEnd, -1);
    }

    long endedBefore(long time) {
        return gainsEnded[ended(time)] + lossesEnded[ended(time)];
    }

    /** The least sum that a member can see if it runs during this interval. */
    long least(long from, long to) {
        return gainsEnded[ended(from)] + lossesBegun[timeline.begunBy(to)];
    }

    long most(long from, long to) {
        return lossesEnded[ended(from)] + gainsBegun[timeline.begunBy(to)];
    }

    private int ended(long time) {
        return IntervalIndex.first(byEnd.size(), index -> byEnd.get(index).end() >= time);
    }

    private static long[] sums(List<Contribution> shares, int sign) {
        long[] sums = new long[shares.size() + 1];
        for (int index = 0; index < shares.size(); index++) {
            long delta = shares.get(index).delta();
            sums[index + 1] = sums[index] + (Long.signum(delta) == sign ? delta : 0);
        }
        return sums;
    }
}
