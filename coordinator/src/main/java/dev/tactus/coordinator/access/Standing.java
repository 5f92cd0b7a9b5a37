package dev.tactus.coordinator.access;

import dev.tactus.internal.format.Key;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What an attempt inherits from those before it.
 *
 * @param born when the first of them began
 * @param losses how many of them lost a conflict
 * @param reservation what to take before anything is read
 */
public record Standing(long born, int losses, @Nullable Reservation reservation) {
    /** The same, with these keys to take for writing. */
    public Standing reserving(int space, Set<Key> keys) {
        return new Standing(born, losses, new Reservation(space, Set.of(), List.of(), keys, 0));
    }
}
