package dev.tactus.coordinator.access;

import dev.tactus.internal.keyspace.ByteKey;

/**
 * A step's read of one key.
 *
 * @param space as the step names it. An empty one stands for the transaction's own.
 */
public record KeyRead(String space, ByteKey key, boolean forUpdate) {}
