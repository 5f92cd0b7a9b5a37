package dev.tactus.concurrency.version;

import dev.tactus.internal.keyspace.ByteKey;

/** A key got a new version at a point. */
public record Overwrite(ByteKey key, long point) {}
