package dev.tactus;

import dev.tactus.internal.format.Failures;

/** A key that a scan found, and its value. */
public record Entry(String key, Value value) {
    @Override
    public String toString() {
        return Failures.quote(key) + " = " + value;
    }
}
