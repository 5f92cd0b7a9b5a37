package dev.tactus.history;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Traces each read of a register to the write that it saw, where only one is possible. */
final class ReadTracer {
    private static final int MOST_OVERLAPPING = 256;

    private final RecordedHistory history;
    private final List<ItemAccess> candidates = new ArrayList<>();
    private boolean overflowed;

    ReadTracer(RecordedHistory history) {
        this.history = history;
    }

    void traceAll() {
        for (DataItem item : history.items(DataItem.Type.REGISTER)) {
            List<ItemAccess> ambiguous = new ArrayList<>();
            for (ItemAccess access : item.accesses) {
                if (access.seen != null && !tryToTrace(access, access.seen)) {
                    ambiguous.add(access);
                }
            }
            // Another read may since have shown what the item held at the start.
            ambiguous.forEach(this::trace);
        }
    }

    void trace(ItemAccess read) {
        if (!tryToTrace(read, Objects.requireNonNull(read.seen))) {
            history.countUndecided(Undecided.READS);
        }
    }

    /** Returns false if the read has several explanations. */
    private boolean tryToTrace(ItemAccess read, ItemAccess.Seen seen) {
        // Try first to leave real-time order to the graph: a cycle explains more than a read with no source.
        boolean base = search(read, seen, false);
        if (overflowed || candidates.size() + (base ? 1 : 0) > 1) {
            base = search(read, seen, true);
        }
        if (overflowed || candidates.size() + (base ? 1 : 0) > 1) {
            return false;
        }
        if (base) {
            read.traced = true;
            if (seen.equal() && !read.mayBeStale()) {
                read.item.initial = seen.value();
            }
        } else if (candidates.isEmpty() || comesTooLate(candidates.get(0), read)) {
            history.report(() -> AnomalyClassifier.ofUntraceable(read, seen));
        } else {
            read.traced = true;
            read.see(candidates.get(0));
        }
        return true;
    }

    private static boolean comesTooLate(ItemAccess write, ItemAccess read) {
        return write.root().begin > read.resultTime();
    }

    /** Collects the writes that the read may have seen, and returns whether it may have seen the initial value too. */
    private boolean search(ItemAccess read, ItemAccess.Seen seen, boolean inRealTime) {
        candidates.clear();
        overflowed = false;
        for (TreeNode member = read; member.parent != null; member = member.level()) {
            VersionSet versions = member.level().versions.get(read.item);
            if (versions == null) {
                continue;
            }
            boolean root = member.isRoot();
            long from = !root || (inRealTime && read.strict()) ? versions.cutoff(member.begin) : Long.MIN_VALUE;
            long to = !root ? member.end : inRealTime ? read.resultTime() : TreeNode.NEVER;
            collect(versions, member, seen, from, to);
            if (from != Long.MIN_VALUE) {
                return false;
            }
        }
        return read.item.initial == null
                || seen.allows(read.item.initial)
                || (read.mayBeStale() && !read.item.table.startsEmpty);
    }

    private void collect(VersionSet versions, TreeNode reader, ItemAccess.Seen seen, long from, long to) {
        List<ItemVersion> possible = versions.holding(seen);
        if (possible.size() > MOST_OVERLAPPING) {
            possible = versions.timeline().overlapping(from, to, MOST_OVERLAPPING);
            overflowed |= possible.size() > MOST_OVERLAPPING;
        }
        for (ItemVersion version : possible) {
            if (version.member != reader && version.end() >= from && version.begin() <= to) {
                for (ItemAccess write : version.writes) {
                    if (candidates.size() < 2 && seen.allows(Objects.requireNonNull(write.wrote))) {
                        candidates.add(write);
                    }
                }
            }
        }
    }
}
