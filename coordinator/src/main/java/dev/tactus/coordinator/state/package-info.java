/** The replicated state machine, and the state of one log: position, stamps, request ids and checkpoints. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.state;
