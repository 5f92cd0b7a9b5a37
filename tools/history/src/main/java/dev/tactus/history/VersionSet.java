package dev.tactus.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The versions of one register among the members of one level. */
final class VersionSet {
    /** Up to this many are searched one by one. */
    private static final int FEW = 8;

    final List<ItemVersion> all = new ArrayList<>(1);

    /** The reads at this level that saw the value from before any of these versions. */
    List<ItemAccess> baseReaders = List.of();

    private @Nullable Index index;
    private int @Nullable [] positions;

    private static final class Index {
        final IntervalIndex<ItemVersion> timeline;
        final Map<TreeNode, ItemVersion> byMember = new HashMap<>();
        final Map<RecordedValue, List<ItemVersion>> byValue = new HashMap<>();
        final List<ItemVersion> sureByEnd;
        final long[] latestBegin;

        Index(List<ItemVersion> all) {
            timeline = new IntervalIndex<>(all);
            for (ItemVersion version : all) {
                byMember.put(version.member, version);
                for (ItemAccess write : version.writes) {
                    List<ItemVersion> same = byValue.computeIfAbsent(write.wrote, unused -> new ArrayList<>(1));
                    if (same.isEmpty() || same.get(same.size() - 1) != version) {
                        same.add(version);
                    }
                }
            }
            sureByEnd = new ArrayList<>(all);
            sureByEnd.removeIf(version -> !version.certain);
            sureByEnd.sort(Comparator.comparingLong(ItemVersion::end));
            latestBegin = new long[sureByEnd.size() + 1];
            latestBegin[0] = Long.MIN_VALUE;
            for (int count = 0; count < sureByEnd.size(); count++) {
                latestBegin[count + 1] =
                        Math.max(latestBegin[count], sureByEnd.get(count).begin());
            }
        }
    }

    /** Works out from the leaves up what each member may have left for its siblings. */
    static void gather(RecordedHistory history) {
        for (int index = history.transactions.size() - 1; index >= 0; index--) {
            gatherLevel(history.transactions.get(index));
        }
        gatherLevel(history.top);
    }

    private static void gatherLevel(RecordedTransaction level) {
        for (TreeNode member : level.members) {
            if (member instanceof ItemAccess access
                    && access.wrote != null
                    && access.item.type == DataItem.Type.REGISTER) {
                add(level, access.item, new ItemVersion(access, List.of(access), true));
            } else if (member instanceof RecordedTransaction child && child.mayHaveCommitted()) {
                child.versions.forEach((item, inner) -> add(level, item, inner.passUp(child)));
            }
        }
    }

    private static void add(RecordedTransaction level, DataItem item, ItemVersion version) {
        if (level.versions.isEmpty()) {
            level.versions = new LinkedHashMap<>();
        }
        level.versions.computeIfAbsent(item, unused -> new VersionSet()).all.add(version);
    }

    private ItemVersion passUp(RecordedTransaction level) {
        long cutoff = cutoff(TreeNode.NEVER);
        List<ItemAccess> writes = new ArrayList<>(1);
        for (ItemVersion version : all) {
            if (version.end() >= cutoff) {
                writes.addAll(version.writes);
            }
        }
        return new ItemVersion(level, writes, level.committed() && cutoff != Long.MIN_VALUE);
    }

    /**
     * Returns a time such that every version which ended before it has been overwritten by the given time. That is
     * {@code Long.MIN_VALUE} if the item may still hold its value from before the level.
     */
    long cutoff(long time) {
        if (all.size() > FEW) {
            List<ItemVersion> sure = index().sureByEnd;
            return index().latestBegin[
                    IntervalIndex.first(sure.size(), at -> sure.get(at).end() >= time)];
        }
        long cutoff = Long.MIN_VALUE;
        for (ItemVersion version : all) {
            if (version.certain && version.end() < time) {
                cutoff = Math.max(cutoff, version.begin());
            }
        }
        return cutoff;
    }

    /** A superset of the versions that match an observation. */
    List<ItemVersion> holding(ItemAccess.Seen seen) {
        return all.size() > FEW && seen.equal() ? index().byValue.getOrDefault(seen.value(), List.of()) : all;
    }

    IntervalIndex<ItemVersion> timeline() {
        return index().timeline;
    }

    @Nullable
    ItemVersion of(@Nullable TreeNode member) {
        if (all.size() > FEW) {
            return index().byMember.get(member);
        }
        for (ItemVersion version : all) {
            if (version.member == member) {
                return version;
            }
        }
        return null;
    }

    /** The position of the next version to take effect after this one, or after the base. */
    int nextPosition(@Nullable ItemVersion version) {
        if (positions == null) {
            positions = all.stream()
                    .filter(each -> each.effect() != null)
                    .mapToInt(each -> each.member.position)
                    .sorted()
                    .toArray();
        }
        int[] sorted = positions;
        int next = version == null ? 0 : IntervalIndex.first(sorted.length, at -> sorted[at] > version.member.position);
        return next < sorted.length ? sorted[next] : Integer.MAX_VALUE;
    }

    private Index index() {
        if (index == null) {
            index = new Index(all);
        }
        return index;
    }
}
