package dev.tactus.history;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The value that one member left in one item, as its siblings see it. */
final class ItemVersion implements IntervalIndex.Interval {
    final TreeNode member;

    /** The writes that may have been the member's last. */
    final List<ItemAccess> writes;

    /** Whether the outcomes in the file are enough to show that some write took effect. */
    final boolean certain;

    /** The reads within the member's siblings that saw this version. */
    List<ItemAccess> readers = List.of();

    /** Versions known to be later for a reason other than time. */
    List<ItemVersion> later = List.of();

    /** Whether the member read the item, which puts this directly after what it read. */
    boolean readBeforeWrite;

    /** Whether it was seen from outside the level, and so is the level's last. */
    boolean last;

    ItemVersion(TreeNode member, List<ItemAccess> writes, boolean certain) {
        this.member = member;
        this.writes = writes;
        this.certain = certain;
    }

    /** A write that is known to have taken effect, if any is. */
    @Nullable
    ItemAccess effect() {
        for (int index = writes.size() - 1; index >= 0; index--) {
            if (writes.get(index).committedThrough(member)) {
                return writes.get(index);
            }
        }
        return null;
    }

    @Override
    public long begin() {
        return member.begin;
    }

    @Override
    public long end() {
        return member.end;
    }
}
