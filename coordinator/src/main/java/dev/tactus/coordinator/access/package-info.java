/** How one root reaches the committed data: its state and read time, its reads, and its claims at the owners. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.access;
