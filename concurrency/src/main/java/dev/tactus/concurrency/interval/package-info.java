/**
 * Optimistic concurrency control with versions and time intervals (OCC-VTI and OCC-NVTI; real-time paper, 4, 5 and
 * 8.6). A transaction whose reads were overwritten may still commit, at a point just below the first overwrite.
 *
 * <p>Conflicts between roots, write-write ones included, are decided in two steps. Each owner reports the bounds on the
 * point in {@code BackdatingValidation}, and the leader aborts if {@code CommitInterval} finds no point within them all.
 */
@NullMarked
package dev.tactus.concurrency.interval;

import org.jspecify.annotations.NullMarked;
