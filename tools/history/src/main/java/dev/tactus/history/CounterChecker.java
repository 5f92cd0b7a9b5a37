package dev.tactus.history;

import dev.tactus.history.CounterSums.Contribution;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Checks one counter. Adds commute, so only reads and bounds give edges. Each of those must be explained by some subset
 * of the concurrent adds. It is ordered after the adds that are in every such subset, and before those in none.
 */
final class CounterChecker {
    private static final int MOST_OVERLAPPING = 10;

    /** Keeps every sum here far from overflow. */
    private static final double LARGEST = 0x1p60;

    /** Adds by one member take effect together if the same unknown outcome, or none, decides them. */
    private record Group(TreeNode member, @Nullable TreeNode unknown) {}

    private record Range(long low, long high) {}

    private final RecordedHistory history;
    private final DataItem item;
    private final Map<RecordedTransaction, CounterSums> sumsByLevel = new HashMap<>();
    private final Set<TreeNode> settingRoots = new HashSet<>();
    private @Nullable ItemAccess setter;

    CounterChecker(RecordedHistory history, DataItem item) {
        this.history = history;
        this.item = item;
    }

    void check() {
        boolean decidable = findSetter() && isSmall();
        if (decidable) {
            sumAdds();
            checkBoundsTogether();
        }
        for (ItemAccess access : item.accesses) {
            if (access.seen != null || (access.addition != null && access.addition.min() != null)) {
                Range range = decidable && hasKnownBase(access) ? range(access) : null;
                if (range == null || !explain(access, range)) {
                    history.countUndecided(Undecided.COUNTERS);
                }
            }
        }
    }

    /**
     * Returns whether the counter's sum can be worked out. A single put that precedes all adds counts as the first add;
     * any other write makes the sum unknown.
     */
    private boolean findSetter() {
        for (ItemAccess access : item.accesses) {
            if (access.wrote != null) {
                settingRoots.add(access.root());
                if (access.root().mayHaveCommitted()) {
                    if (setter != null
                            || access.wrote.kind() != RecordedValue.Kind.NUMBER
                            || !access.committedThrough(access.root())) {
                        return false;
                    }
                    setter = access;
                }
            }
        }
        if (setter == null) {
            return item.table.startsEmpty;
        }
        long set = setter.root().end;
        return item.accesses.stream()
                .allMatch(access -> access.addition == null
                        || access.root().begin > set
                        || !access.root().mayHaveCommitted());
    }

    private boolean isSmall() {
        double total = 0;
        for (ItemAccess access : item.accesses) {
            Long min = access.addition == null ? null : access.addition.min();
            if (min != null && Math.abs(min.doubleValue()) > LARGEST) {
                return false;
            }
            total += Math.abs((double) delta(access));
        }
        return total < LARGEST;
    }

    private boolean hasKnownBase(ItemAccess access) {
        return !settingRoots.contains(access.root())
                && (item.table.startsEmpty
                        || (setter != null && access.strict() && access.root().begin > setter.root().end));
    }

    private long delta(ItemAccess access) {
        if (access.addition != null) {
            return access.addition.delta();
        }
        return access == setter
                ? Long.parseLong(Objects.requireNonNull(access.wrote).content())
                : 0;
    }

    private void sumAdds() {
        Map<RecordedTransaction, Map<Group, Contribution>> shares = new HashMap<>();
        for (ItemAccess add : item.accesses) {
            if (add != setter && (add.addition == null || !add.addition.held())) {
                continue;
            }
            TreeNode unknown = null;
            for (TreeNode member = add; member.parent != null; member = member.level()) {
                if (member instanceof RecordedTransaction transaction && !transaction.mayHaveCommitted()) {
                    break;
                }
                unknown = unknown == null && !member.committed() ? member : unknown;
                Contribution contribution = new Contribution(member, add, delta(add), unknown == null);
                shares.computeIfAbsent(member.level(), unused -> new LinkedHashMap<>())
                        .merge(new Group(member, unknown), contribution, Contribution::plus);
            }
        }
        shares.forEach((level, groups) -> sumsByLevel.put(level, new CounterSums(groups.values())));
    }

    /** The values that the counter may have held, if they form one range. */
    private static @Nullable Range range(ItemAccess access) {
        ItemAccess.Addition addition = access.addition;
        if (addition != null) {
            long needed = Objects.requireNonNull(addition.min()) - addition.delta();
            return addition.held() ? new Range(needed, Long.MAX_VALUE) : new Range(Long.MIN_VALUE, needed - 1);
        }
        ItemAccess.Seen seen = Objects.requireNonNull(access.seen);
        if (!seen.equal()) {
            return null;
        }
        long value = switch (seen.value().kind()) {
            case ABSENT -> 0;
            case NUMBER -> Long.parseLong(seen.value().content());
            case TEXT, DATA -> Long.MAX_VALUE;
        };
        return new Range(value, value);
    }

    /** Returns false if it could not tell which adds were seen. */
    private boolean explain(ItemAccess read, Range range) {
        long settled = 0;
        long least = 0;
        long most = 0;
        boolean crowded = false;
        List<Contribution> open = new ArrayList<>();
        for (TreeNode member = read; member.parent != null; member = member.level()) {
            CounterSums sums = sumsByLevel.get(member.level());
            if (sums != null) {
                long from = !member.isRoot() || read.strict() ? member.begin : Long.MIN_VALUE;
                long to = member.isRoot() ? read.resultTime() : member.end;
                settled += sums.endedBefore(from);
                least += sums.least(from, to);
                most += sums.most(from, to);
                List<Contribution> overlapping = sums.timeline.overlapping(from, to, MOST_OVERLAPPING + 1);
                crowded |= overlapping.size() > MOST_OVERLAPPING + 1;
                for (Contribution contribution : overlapping) {
                    if (contribution.member() != member && contribution.delta() != 0) {
                        open.add(contribution);
                    }
                }
            }
        }
        if (most < range.low() || least > range.high()) {
            impossible(read, "the adds that it could see sum to between " + least + " and " + most);
            return true;
        }
        if (least >= range.low() && most <= range.high()) {
            return true;
        }
        return !crowded && open.size() <= MOST_OVERLAPPING && tryEverySet(read, range, settled, open);
    }

    private boolean tryEverySet(ItemAccess read, Range range, long settled, List<Contribution> open) {
        long[] sums = new long[1 << open.size()];
        sums[0] = settled;
        int inAll = -1;
        int inAny = 0;
        for (int set = 0; set < sums.length; set++) {
            if (set > 0) {
                sums[set] = sums[set & (set - 1)]
                        + open.get(Integer.numberOfTrailingZeros(set)).delta();
            }
            if (sums[set] >= range.low() && sums[set] <= range.high()) {
                inAll &= set;
                inAny |= set;
            }
        }
        if (inAll == -1) {
            impossible(read, "no set of the adds that it could see explains that");
            return true;
        }
        for (int index = 0; index < open.size(); index++) {
            if ((inAll & (1 << index)) != 0) {
                read.see(open.get(index).add());
            } else if ((inAny & (1 << index)) == 0) {
                read.missed = TreeNode.append(read.missed, open.get(index).add());
            }
        }
        return inAll == inAny;
    }

    private void impossible(ItemAccess read, String why) {
        history.report(() -> new Finding("impossible count", read.describe() + ", but " + why));
    }

    /** Bounded adds can each look legal yet cross the bound together, though the last must have seen all the rest. */
    private void checkBoundsTogether() {
        List<ItemAccess> takers = new ArrayList<>();
        List<ItemAccess> givers = new ArrayList<>();
        for (ItemAccess access : item.accesses) {
            if (delta(access) > 0 && access.root().mayHaveCommitted()) {
                givers.add(access);
            } else if (access.addition != null
                    && access.addition.min() != null
                    && access.addition.held()
                    && access.committedThrough(access.root())) {
                takers.add(access);
            }
        }
        takers.sort(Comparator.comparingLong(access -> access.root().end));
        givers.sort(Comparator.comparingLong(access -> access.root().begin));
        long most = 0;
        long bound = Long.MAX_VALUE;
        int given = 0;
        for (ItemAccess taker : takers) {
            while (given < givers.size() && givers.get(given).root().begin <= taker.root().end) {
                most += delta(givers.get(given++));
            }
            most += delta(taker);
            ItemAccess.Addition addition = Objects.requireNonNull(taker.addition);
            bound = Math.min(bound, Objects.requireNonNull(addition.min()));
            if (most < bound) {
                String summary =
                        taker.describe() + ", but with the adds acknowledged by then at most " + most + " is left";
                history.report(() -> new Finding("bound crossed", summary));
                return;
            }
        }
    }
}
