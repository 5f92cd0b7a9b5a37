/** When old data may go: the purging of the log, and the garbage collection of versions below open snapshots. */
@NullMarked
package dev.tactus.coordinator.retention;

import org.jspecify.annotations.NullMarked;
