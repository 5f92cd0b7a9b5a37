package dev.tactus.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The versions of one register among the members of one level. */
final class Versions {
    /** Up to this many are searched one by one. */
    private static final int FEW = 8;

    final List<Version> all = new ArrayList<>(1);

    /** The reads that count at this level and saw what the item held before it. */
    List<Access> baseReaders = List.of();

    private @Nullable Index index;
    private int @Nullable [] positions;

    private static final class Index {
        final Timeline<Version> timeline;
        final Map<Member, Version> byMember = new HashMap<>();
        final Map<Value, List<Version>> byValue = new HashMap<>();
        final List<Version> sureByEnd;
        final long[] latestBegin;

        Index(List<Version> all) {
            timeline = new Timeline<>(all);
            for (Version version : all) {
                byMember.put(version.member, version);
                for (Access write : version.writes) {
                    List<Version> same = byValue.computeIfAbsent(write.wrote, unused -> new ArrayList<>(1));
                    if (same.isEmpty() || same.get(same.size() - 1) != version) {
                        same.add(version);
                    }
                }
            }
            sureByEnd = new ArrayList<>(all);
            sureByEnd.removeIf(version -> !version.sure);
            sureByEnd.sort(Comparator.comparingLong(Version::end));
            latestBegin = new long[sureByEnd.size() + 1];
            latestBegin[0] = Long.MIN_VALUE;
            for (int count = 0; count < sureByEnd.size(); count++) {
                latestBegin[count + 1] =
                        Math.max(latestBegin[count], sureByEnd.get(count).begin());
            }
        }
    }

    /** Works out from the leaves up what each member may have left for its siblings. */
    static void gather(History history) {
        for (int index = history.transactions.size() - 1; index >= 0; index--) {
            gatherLevel(history.transactions.get(index));
        }
        gatherLevel(history.world);
    }

    private static void gatherLevel(Transaction level) {
        for (Member member : level.members) {
            if (member instanceof Access access && access.wrote != null && access.item.type == Item.Type.REGISTER) {
                add(level, access.item, new Version(access, List.of(access), true));
            } else if (member instanceof Transaction child && child.mayHaveCommitted()) {
                child.versions.forEach((item, inner) -> add(level, item, inner.passUp(child)));
            }
        }
    }

    private static void add(Transaction level, Item item, Version version) {
        if (level.versions.isEmpty()) {
            level.versions = new LinkedHashMap<>();
        }
        level.versions.computeIfAbsent(item, unused -> new Versions()).all.add(version);
    }

    private Version passUp(Transaction level) {
        long cutoff = cutoff(Member.NEVER);
        List<Access> writes = new ArrayList<>(1);
        for (Version version : all) {
            if (version.end() >= cutoff) {
                writes.addAll(version.writes);
            }
        }
        return new Version(level, writes, level.committed() && cutoff != Long.MIN_VALUE);
    }

    /**
     * For a member that begins at this time, every version that ended before the result has been overwritten. The
     * result is the least long if the item may still hold what it did before the level.
     */
    long cutoff(long time) {
        if (all.size() > FEW) {
            List<Version> sure = index().sureByEnd;
            return index().latestBegin[
                    Timeline.first(sure.size(), at -> sure.get(at).end() >= time)];
        }
        long cutoff = Long.MIN_VALUE;
        for (Version version : all) {
            if (version.sure && version.end() < time) {
                cutoff = Math.max(cutoff, version.begin());
            }
        }
        return cutoff;
    }

    /** A list that includes every version that could have been seen so. */
    List<Version> holding(Access.Seen seen) {
        return all.size() > FEW && seen.equal() ? index().byValue.getOrDefault(seen.value(), List.of()) : all;
    }

    Timeline<Version> timeline() {
        return index().timeline;
    }

    @Nullable
    Version of(@Nullable Member member) {
        if (all.size() > FEW) {
            return index().byMember.get(member);
        }
        for (Version version : all) {
            if (version.member == member) {
                return version;
            }
        }
        return null;
    }

    /** The position of the next version to take effect after this one, or after the base. */
    int nextPosition(@Nullable Version version) {
        if (positions == null) {
            positions = all.stream()
                    .filter(each -> each.effect() != null)
                    .mapToInt(each -> each.member.position)
                    .sorted()
                    .toArray();
        }
        int[] sorted = positions;
        int next = version == null ? 0 : Timeline.first(sorted.length, at -> sorted[at] > version.member.position);
        return next < sorted.length ? sorted[next] : Integer.MAX_VALUE;
    }

    private Index index() {
        if (index == null) {
            index = new Index(all);
        }
        return index;
    }
}
