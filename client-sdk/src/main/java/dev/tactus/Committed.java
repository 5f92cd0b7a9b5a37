package dev.tactus;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction's function returned, and when the transaction committed.
 *
 * @param value what the function returned
 * @param time in cluster time; if nothing was written, that of the state which was read
 */
public record Committed<T extends @Nullable Object>(T value, Instant time) {}
