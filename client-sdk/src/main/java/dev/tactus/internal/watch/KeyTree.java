package dev.tactus.internal.watch;

import dev.tactus.Value;
import dev.tactus.internal.boundary.Utf8;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** An immutable sorted map: an AVL tree in which a change copies only the path to its key. Null is the empty tree. */
public record KeyTree(
        String key,
        Value value,
        @Nullable KeyTree left,
        @Nullable KeyTree right,
        int height,
        int size) {
    public static int sizeOf(@Nullable KeyTree tree) {
        return tree == null ? 0 : tree.size;
    }

    public static @Nullable Value get(@Nullable KeyTree tree, String key) {
        for (KeyTree node = tree; node != null; ) {
            int order = Utf8.compare(key, node.key);
            if (order == 0) {
                return node.value;
            }
            node = order < 0 ? node.left : node.right;
        }
        return null;
    }

    public static KeyTree put(@Nullable KeyTree tree, String key, Value value) {
        if (tree == null) {
            return new KeyTree(key, value, null, null, 1, 1);
        }
        int order = Utf8.compare(key, tree.key);
        if (order == 0) {
            return new KeyTree(tree.key, value, tree.left, tree.right, tree.height, tree.size);
        }
        return order < 0
                ? tree.balanced(put(tree.left, key, value), tree.right)
                : tree.balanced(tree.left, put(tree.right, key, value));
    }

    public static @Nullable KeyTree remove(@Nullable KeyTree tree, String key) {
        if (tree == null) {
            return null;
        }
        int order = Utf8.compare(key, tree.key);
        if (order != 0) {
            return order < 0
                    ? tree.balanced(remove(tree.left, key), tree.right)
                    : tree.balanced(tree.left, remove(tree.right, key));
        }
        if (tree.right == null) {
            return tree.left;
        }
        KeyTree successor = tree.right;
        while (successor.left != null) {
            successor = successor.left;
        }
        return successor.balanced(tree.left, remove(tree.right, successor.key));
    }

    /**
     * Goes through a range in order, and returns false if the visitor cut that short.
     *
     * @param range negative for a key below it, positive for one above it, and zero for one in it
     */
    public static boolean visit(
            @Nullable KeyTree tree, ToIntFunction<String> range, boolean reverse, Predicate<KeyTree> visitor) {
        if (tree == null) {
            return true;
        }
        int place = range.applyAsInt(tree.key);
        if (place != 0) {
            return visit(place < 0 ? tree.right : tree.left, range, reverse, visitor);
        }
        return visit(reverse ? tree.right : tree.left, range, reverse, visitor)
                && visitor.test(tree)
                && visit(reverse ? tree.left : tree.right, range, reverse, visitor);
    }

    private static int heightOf(@Nullable KeyTree tree) {
        return tree == null ? 0 : tree.height;
    }

    /** This entry between two trees whose heights differ by at most two. */
    private KeyTree balanced(@Nullable KeyTree lower, @Nullable KeyTree higher) {
        if (lower != null && lower.height > heightOf(higher) + 1) {
            KeyTree inner = lower.right;
            return inner != null && inner.height > heightOf(lower.left)
                    ? inner.between(lower.between(lower.left, inner.left), between(inner.right, higher))
                    : lower.between(lower.left, between(inner, higher));
        }
        if (higher != null && higher.height > heightOf(lower) + 1) {
            KeyTree inner = higher.left;
            return inner != null && inner.height > heightOf(higher.right)
                    ? inner.between(between(lower, inner.left), higher.between(inner.right, higher.right))
                    : higher.between(between(lower, inner), higher.right);
        }
        return between(lower, higher);
    }

    private KeyTree between(@Nullable KeyTree lower, @Nullable KeyTree higher) {
        int joinedHeight = 1 + Math.max(heightOf(lower), heightOf(higher));
        return new KeyTree(key, value, lower, higher, joinedHeight, 1 + sizeOf(lower) + sizeOf(higher));
    }
}
