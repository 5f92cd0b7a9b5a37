/** The replicated state machine, and the state of one log: position, stamps, request ids and checkpoints. */
@NullMarked
package dev.tactus.coordinator.state;

import org.jspecify.annotations.NullMarked;
