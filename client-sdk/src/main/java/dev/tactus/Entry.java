package dev.tactus;

import dev.tactus.internal.format.Failures;

/**
 * A key that a scan found, and its value.
 *
 * @param key the whole key, with any prefix
 * @param value what it holds
 */
public record Entry(String key, Value value) {
    @Override
    public String toString() {
        return Failures.quote(key) + " = " + value;
    }
}
