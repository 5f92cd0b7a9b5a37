/** Keeping segments whole: applying deliveries, copying from other replicas, and cleaning up old versions. */
@org.jspecify.annotations.NullMarked
package dev.tactus.participant.replica;
