/** The hard schedule: which tasks fit, when their runs are released and started, and how they fare. */
@NullMarked
package dev.tactus.coordinator.schedule;

import org.jspecify.annotations.NullMarked;
