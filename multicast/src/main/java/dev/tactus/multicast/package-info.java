/** The ordered log of decisions, and what the leader needs to write to it: stamps, batches and the lease. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast;
