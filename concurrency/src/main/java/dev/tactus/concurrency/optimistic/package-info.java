/**
 * Optimistic concurrency control with backward validation (OCC-BV; real-time paper, 8.5). A transaction reads a
 * snapshot, and commits at its stamp if nothing that it read has changed since. {@code Validation} decides that.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.optimistic;
