package dev.tactus.coordinator;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** Holds a call back until the leader knows that it still leads, and refuses it if the log stands still meanwhile. */
record LeaderLeaseGate(Host host, Sequencer sequencer) {
    private static final Duration TIMEOUT = Duration.ofSeconds(3);

    void whenLeaseHeld(Runnable serve, Consumer<Reply.Builder> reply) {
        if (sequencer.holdsLease()) {
            serve.run();
        } else if (sequencer.uncommittedNanos() > TIMEOUT.toNanos()) {
            refuse(reply);
        } else {
            AtomicBoolean refused = new AtomicBoolean();
            Loop.Timer timeout = host.loop().schedule(TIMEOUT.toNanos(), () -> {
                refused.set(true);
                refuse(reply);
            });
            sequencer.whenLeaderConfirmed(() -> {
                timeout.cancel();
                if (!refused.get()) {
                    serve.run();
                }
            });
        }
    }

    private void refuse(Consumer<Reply.Builder> reply) {
        reply.accept(Reply.newBuilder()
                .setFailure(Failures.of(
                        Reason.REASON_NO_LEADER,
                        "commits have stopped: the leader, node " + host.self().id() + ", has committed nothing for "
                                + TIMEOUT.toSeconds() + " s; its disk has stalled, or too few coordinators answer")));
    }
}
