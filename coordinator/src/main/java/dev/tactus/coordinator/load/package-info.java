/** What keeps a node within its heap, and quick to refuse, when it is asked for more than it can do. */
@NullMarked
package dev.tactus.coordinator.load;

import org.jspecify.annotations.NullMarked;
