/** When old data may go: the purging of the log, and the garbage collection of versions below open snapshots. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.retention;
