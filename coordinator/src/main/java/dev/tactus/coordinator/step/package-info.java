/** The kinds of step, and the interpreter that runs them in updates and snapshots. Start at {@code StepDefinition}. */
@NullMarked
package dev.tactus.coordinator.step;

import org.jspecify.annotations.NullMarked;
