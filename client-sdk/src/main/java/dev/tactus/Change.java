package dev.tactus;

import dev.tactus.internal.format.Failures;
import java.util.Optional;

/**
 * A key's new state.
 *
 * @param key the whole key, with the watch's prefix
 * @param value empty for a deletion
 */
public record Change(String key, Optional<Value> value) {
    @Override
    public String toString() {
        return Failures.quote(key) + value.map(held -> " = " + held).orElse(" deleted");
    }
}
