/**
 * Reed's multiversion timestamp ordering (Aspnes, 4; real-time paper, 8.4). A transaction's point is the time at which
 * it began. {@code TimestampOwnerRule} rejects a write that a later transaction should have read.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.timestamp;
