/** A replica's side of snapshot reads and watches, which gateways ask for without the leader. */
@org.jspecify.annotations.NullMarked
package dev.tactus.participant.snapshot;
