/** Driving the local Ratis server: submitting, syncing, applying, reading and purging batches. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.ratis.server;
