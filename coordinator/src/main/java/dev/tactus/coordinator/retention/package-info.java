/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.coordinator.retention;

import org.jspecify.annotations.NullMarked;
