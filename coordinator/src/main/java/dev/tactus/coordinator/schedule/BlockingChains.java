package dev.tactus.coordinator.schedule;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * Bounds the response time, from release to delivery, of each task of one space.
 *
 * <p>A run holds its keys for at most its budget plus the commit allowance. It waits only for conflicting runs that
 * were released before it, and those in turn for theirs. No deadline is above its period, so a task has at most one run
 * in such a chain. A task's bound is therefore the heaviest simple path from it in the graph of conflicts. If the
 * search for that takes too long, the bound is the weight of all the tasks that it can reach.
 */
final class BlockingChains {
    private static final int MAX_SEARCH_STEPS = 5_000;

    /** @param tasks the first is the one that waits for the rest */
    record Chain(List<TaskDeclaration> tasks, long nanos) {}

    private final List<TaskDeclaration> tasks;
    private final long allowance;
    private final BitSet[] conflicts;

    BlockingChains(List<TaskDeclaration> tasks, long allowance) {
        this.tasks = tasks;
        this.allowance = allowance;
        this.conflicts = new BitSet[tasks.size()];
        for (int one = 0; one < tasks.size(); one++) {
            conflicts[one] = new BitSet();
            for (int other = 0; other < one; other++) {
                if (tasks.get(one).conflicts(tasks.get(other))) {
                    conflicts[one].set(other);
                    conflicts[other].set(one);
                }
            }
        }
    }

    BitSet conflicts(int task) {
        return conflicts[task];
    }

    /** The task's connected component in the graph of conflicts. */
    BitSet group(int task) {
        BitSet group = new BitSet();
        group.set(task);
        for (int known = 0; known < group.cardinality(); ) {
            known = group.cardinality();
            ((BitSet) group.clone()).stream().forEach(member -> group.or(conflicts[member]));
        }
        return group;
    }

    Chain longest(int task) {
        BitSet group = group(task);
        Search search = new Search();
        BitSet members = search.visit(task, 0, group.cardinality()) ? search.heaviest : group;
        List<TaskDeclaration> chain = new ArrayList<>(List.of(tasks.get(task)));
        members.stream().filter(member -> member != task).mapToObj(tasks::get).forEach(chain::add);
        return new Chain(chain, members.stream().mapToLong(this::weight).sum());
    }

    private long weight(int task) {
        return tasks.get(task).budget + allowance;
    }

    private final class Search {
        private final BitSet path = new BitSet();
        private BitSet heaviest = new BitSet();
        private long heaviestNanos;
        private int steps;

        /** Returns false if the bound is the whole group's weight: one path visits all of it, or the steps ran out. */
        boolean visit(int task, long before, int groupSize) {
            long nanos = before + weight(task);
            path.set(task);
            if (++steps > MAX_SEARCH_STEPS || path.cardinality() == groupSize) {
                return false;
            }
            if (nanos > heaviestNanos) {
                heaviestNanos = nanos;
                heaviest = (BitSet) path.clone();
            }
            for (int next = conflicts[task].nextSetBit(0); next >= 0; next = conflicts[task].nextSetBit(next + 1)) {
                if (!path.get(next) && !visit(next, nanos, groupSize)) {
                    return false;
                }
            }
            path.clear(task);
            return true;
        }
    }
}
