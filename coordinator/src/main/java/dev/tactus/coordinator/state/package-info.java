/** The state that every coordinator derives from the log alone: the catalog, request outcomes and checkpoints. */
@NullMarked
package dev.tactus.coordinator.state;

import org.jspecify.annotations.NullMarked;
