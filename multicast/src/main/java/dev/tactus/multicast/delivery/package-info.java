/** The leader's ordered stream to each participant: decided batches, filtered to its segments, and requests. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.delivery;
