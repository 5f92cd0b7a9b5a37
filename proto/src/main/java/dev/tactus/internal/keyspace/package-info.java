/** Not public API. Keys as nodes store them, ranges of keys, the segments that hold them, and escrow sums. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.keyspace;
