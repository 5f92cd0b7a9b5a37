/** The bound on the memory of values being read, which the leader and each gateway enforce under overload. */
@NullMarked
package dev.tactus.coordinator.load;

import org.jspecify.annotations.NullMarked;
