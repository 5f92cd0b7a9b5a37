/**
 * The Java SDK. Start at {@link dev.tactus.Tactus}.
 *
 * <p>This package and {@code dev.tactus.v1}, the messages of the gRPC API, are public. Nothing under {@code
 * dev.tactus.internal} is, and any release may change it.
 */
// The few classes here that are not public must be here: they implement sealed interfaces, or lend package-private
// members to the machinery. To follow a transaction, start at the package dev.tactus.internal.transaction.
@org.jspecify.annotations.NullMarked
package dev.tactus;
