package dev.tactus.coordinator.sibling;

import dev.tactus.coordinator.tree.Access;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;

/**
 * A running transaction that is concurrent with an access, and where their lines part.
 *
 * @param branch the child of the nearest common ancestor under which it runs
 * @param senior whether that branch began before the accessor's
 */
record Rival(Node node, Node branch, boolean senior) {
    /** Every open transaction of the tree but this one and its ancestors. Its own children are senior to its access. */
    static List<Rival> of(Node accessor) {
        if (accessor.tree().openChildren() == accessor.depth()) {
            return List.of();
        }
        List<Rival> rivals = new ArrayList<>();
        accessor.running().forEach(child -> collect(child, child, true, rivals));
        for (Node own = accessor; own.depth() > 0; own = own.parent()) {
            for (Node sibling : own.parent().running()) {
                if (!sibling.equals(own)) {
                    collect(sibling, sibling, sibling.order() < own.order(), rivals);
                }
            }
        }
        return rivals;
    }

    /** The failure for a child that is in a sibling's way. */
    static Failure conflict(Access access) {
        return Failures.of(Reason.REASON_CONFLICT, "a sibling needed " + access.key() + "; run this child again");
    }

    /** Whether it has written what an access must see, or has said that it will. Adds need not see one another. */
    boolean writes(Access access) {
        boolean written = access.kind() == Access.Kind.ADD
                ? node.drafts().sets(access.key())
                : node.drafts().writes(access);
        return written || node.footprint().intends(access);
    }

    private static void collect(Node node, Node branch, boolean senior, List<Rival> rivals) {
        rivals.add(new Rival(node, branch, senior));
        node.running().forEach(child -> collect(child, branch, senior, rivals));
    }
}
