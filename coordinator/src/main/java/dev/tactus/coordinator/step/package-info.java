/** The kinds of step, and the interpreter that runs them in updates and snapshots. Start at {@code StepDefinition}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.step;
