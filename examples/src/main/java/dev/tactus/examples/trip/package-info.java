/** One transaction that books a trip across services in separate processes. Start at {@link dev.tactus.examples.trip.TripDemo}. */
@org.jspecify.annotations.NullMarked
package dev.tactus.examples.trip;
