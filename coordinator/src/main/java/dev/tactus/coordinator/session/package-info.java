/** TODO: say what belongs here. */
@NullMarked
package dev.tactus.coordinator.session;

import org.jspecify.annotations.NullMarked;
