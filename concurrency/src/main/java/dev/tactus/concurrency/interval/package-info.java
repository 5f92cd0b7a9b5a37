/**
 * Optimistic concurrency control with versions and time intervals (OCC-VTI and OCC-NVTI; real-time paper, 4, 5 and
 * 8.6). A transaction whose reads were overwritten may still commit, at a point just below the first overwrite.
 *
 * <p>A conflict between roots, write-write or read-write, is decided at the leader by {@code CommitInterval.narrow}.
 * Its inputs are the bounds on the point that each owner's {@code BackdatingValidation} reports.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency.interval;
