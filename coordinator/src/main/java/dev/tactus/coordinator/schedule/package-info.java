/** The scheduling of hard tasks: admission control, the release and start of runs, and their statistics. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.schedule;
