package dev.tactus.multicast.link;

import dev.tactus.clock.Beat;
import dev.tactus.clock.Clock;
import dev.tactus.clock.Loop;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;

/** What a role is handed of the node that it runs on. */
public record Host(Peer self, Role role, Loop loop, Clock clock, Network network) {
    /** Addresses an envelope that has its body, and sends it. */
    public void send(Peer to, Role toRole, Envelope.Builder envelope) {
        network.send(
                to.address(),
                envelope.setFrom(self.id())
                        .setFromAddress(self.address())
                        .setFromRole(role)
                        .setFeatureLevel(FeatureLevel.LATEST)
                        .setTo(to.id())
                        .setToRole(toRole)
                        .build());
    }

    /** The same node as hard work has it: its tasks go first, and its messages travel apart. */
    public Host hard() {
        return new Host(
                self,
                role,
                loop.urgent(),
                clock,
                (address, envelope) ->
                        network.send(address, envelope.toBuilder().setHard(true).build()));
    }

    /** Runs a task once, at the next {@link Beat}. */
    public Loop.Timer atBeat(Runnable task) {
        return Beat.next(loop, nanos(), task);
    }

    /** The monotonic clock. */
    public long nanos() {
        return clock.monotonicNanos();
    }
}
