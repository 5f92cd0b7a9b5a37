package dev.tactus.multicast.link;

import dev.tactus.clock.Beat;
import dev.tactus.clock.Clock;
import dev.tactus.clock.Loop;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;

/** What a role gets from the node that it runs on: its identity, thread, clock and network. */
public record Host(Peer self, Role role, Loop loop, Clock clock, Network network) {
    /** Fills in the sender and the receiver of an envelope, and sends it. */
    public void send(Peer to, Role toRole, Envelope.Builder envelope) {
        envelope.setFrom(self.id())
                .setFromAddress(self.address())
                .setFromRole(role)
                .setFeatureLevel(FeatureLevel.LATEST);
        network.send(to.address(), envelope.setTo(to.id()).setToRole(toRole).build());
    }

    /** This host for hard real-time work: its tasks run first, and its messages use the hard lane. */
    public Host hard() {
        Network hardLane = (to, envelope) ->
                network.send(to, envelope.toBuilder().setHard(true).build());
        return new Host(self, role, loop.urgent(), clock, hardLane);
    }

    public Loop.Timer atBeat(Runnable task) {
        return Beat.next(loop, nanos(), task);
    }

    /** The monotonic clock. */
    public long nanos() {
        return clock.monotonicNanos();
    }
}
