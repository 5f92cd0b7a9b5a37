/** Driving the local Ratis server: submitting, syncing, applying, reading and purging batches. */
@NullMarked
package dev.tactus.multicast.ratis.server;

import org.jspecify.annotations.NullMarked;
