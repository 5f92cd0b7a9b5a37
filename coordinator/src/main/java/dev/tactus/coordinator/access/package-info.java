/** How one root reaches the committed data: its state and read time, its reads, and its claims at the owners. */
@NullMarked
package dev.tactus.coordinator.access;

import org.jspecify.annotations.NullMarked;
