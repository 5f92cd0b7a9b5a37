/** The scheduling of hard tasks: admission control, the release and start of runs, and their statistics. */
@NullMarked
package dev.tactus.coordinator.schedule;

import org.jspecify.annotations.NullMarked;
