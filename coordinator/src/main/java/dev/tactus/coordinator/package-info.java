/**
 * The coordinator role, which applies the log, and the wiring of a leader: {@code LogLeader} for what belongs to one
 * log, {@code ClusterLeader} for the rest. {@code CallDispatcher} is where every call enters.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator;
