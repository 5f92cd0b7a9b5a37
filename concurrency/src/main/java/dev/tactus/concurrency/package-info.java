/**
 * The four concurrency control algorithms. Start at {@link dev.tactus.concurrency.ConcurrencyProtocol}.
 *
 * <p>{@code optimistic}, {@code locking}, {@code timestamp} and {@code interval} hold one algorithm each. The other
 * packages hold the interfaces that they implement, and the data structures that they share.
 */
@org.jspecify.annotations.NullMarked
package dev.tactus.concurrency;
