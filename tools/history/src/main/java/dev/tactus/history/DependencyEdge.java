package dev.tactus.history;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An edge of the {@link DependencyGraph}: one sibling must precede another, because of these two accesses.
 *
 * <p>An end is null at a junction, an extra node through which one edge stands for many.
 */
record DependencyEdge(
        @Nullable TreeNode from,
        @Nullable TreeNode to,
        Kind kind,
        @Nullable ItemAccess first,
        @Nullable ItemAccess second) {
    enum Kind {
        /** Real time between roots, and program order below them. */
        ORDER,
        SAW,
        MISSED,
        OVERWRITTEN
    }

    static DependencyEdge order(@Nullable TreeNode from, @Nullable TreeNode to) {
        return new DependencyEdge(from, to, Kind.ORDER, null, null);
    }

    String because() {
        if (first == null || second == null) {
            return Objects.requireNonNull(from).actual() + " ended before "
                    + Objects.requireNonNull(to).actual() + " began";
        }
        return switch (kind) {
            case SAW -> first.describe() + ", which was seen when " + second.describe();
            case MISSED -> first.describe() + ", and so had not seen that " + second.describe();
            case OVERWRITTEN, ORDER -> first.describe() + ", which was replaced when " + second.describe();
        };
    }
}
