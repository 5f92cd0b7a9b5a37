/** Estimates and bounds of memory that the leader and the gateway both use to refuse work under overload. */
@NullMarked
package dev.tactus.coordinator.load;

import org.jspecify.annotations.NullMarked;
