/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.coordinator.catalog;

import org.jspecify.annotations.NullMarked;
