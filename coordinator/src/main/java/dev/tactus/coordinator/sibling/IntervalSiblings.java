package dev.tactus.coordinator.sibling;

import dev.tactus.coordinator.tree.Access;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.coordinator.tree.SiblingRule;
import dev.tactus.internal.format.Key;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/**
 * OCC-NVTI (real-time paper, 8.6). As nested OCC-BV, but a child whose reads were overwritten commits
 * just below the first overwrite, if that is above every version and pin of the keys that it writes.
 */
public final class IntervalSiblings implements SiblingRule {
    @Override
    public boolean admit(Node node, Access access, int source) {
        if (access.kind() != Access.Kind.WRITE) {
            Pinning.pin(node, access, source, Node::readPins);
        }
        return true;
    }

    @Override
    public OptionalLong place(Node child) {
        Node parent = child.parent();
        long overwritten = OptimisticSiblings.firstOverwrite(child);
        long point = overwritten == Long.MAX_VALUE ? parent.tick() : overwritten - 1;
        if (overwritten != Long.MAX_VALUE && !fits(child, point)) {
            return OptionalLong.empty();
        }
        if (parent.running().size() > 1) {
            child.footprint().reads().forEach(read -> parent.readPins().pin(read, point));
            child.footprint().adds().forEach(key -> parent.readPins().pin(Access.of(Access.Kind.ADD, key), point));
        }
        return OptionalLong.of(point);
    }

    private static boolean fits(Node child, long point) {
        Node parent = child.parent();
        List<Key> written = new ArrayList<>();
        child.drafts().forEach((key, effect) -> written.add(key));
        return point > child.order()
                && written.stream()
                        .allMatch(key -> point > parent.drafts().lastPoint(key)
                                && point > parent.readPins().of(key));
    }
}
