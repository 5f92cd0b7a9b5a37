/** A gateway's side of snapshot reads and watches: it goes straight to replicas, and needs no leader. */
@NullMarked
package dev.tactus.gateway.snapshot;

import org.jspecify.annotations.NullMarked;
