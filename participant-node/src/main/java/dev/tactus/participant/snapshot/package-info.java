/** A replica's side of snapshot reads and watches, which gateways ask for without the leader. */
@NullMarked
package dev.tactus.participant.snapshot;

import org.jspecify.annotations.NullMarked;
