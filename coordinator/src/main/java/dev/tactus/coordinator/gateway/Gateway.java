package dev.tactus.coordinator.gateway;

import dev.tactus.clock.ClockSync;
import dev.tactus.format.Lane;
import dev.tactus.format.Limits;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.v1.Reason;
import java.util.List;
import java.util.function.Consumer;

/**
 * Takes a node's calls to the leader, wherever that is. It sends each call once: only the caller
 * knows whether a repeat is safe. Hard runs have a link and limits of their own. Call its methods on its loop.
 */
public final class Gateway {
    /** Keeps one run from holding up the others in their lane. */
    private static final int HARD_CALL_BYTES = 4 * Limits.RUN_BYTES;

    private final TimeKeeper timeKeeper;
    private final Conduit soft;
    private final Conduit hard;

    /** The gateway keeps the node's estimate of cluster time up to date. */
    public Gateway(Host host, Member self, List<Peer> coordinators, ClockSync sync) {
        this.timeKeeper = new TimeKeeper(host, sync);
        this.soft = new Conduit(host, self, coordinators, timeKeeper);
        this.hard = new Conduit(host.hard(), self, coordinators, null);
    }

    public void start() {
        timeKeeper.start();
        soft.start();
        hard.start();
    }

    public void receive(Envelope envelope) {
        (envelope.getHard() ? hard : soft).receive(envelope);
    }

    public boolean hasLeader() {
        return soft.hasLeader();
    }

    public boolean leads() {
        return soft.leads();
    }

    /** Answers exactly once, perhaps within this call. */
    public void submit(Call call, Consumer<Reply> done) {
        if (Lane.of(call.getRun()) == Lane.SOFT) {
            soft.submit(call, done);
        } else if (call.getSerializedSize() > HARD_CALL_BYTES) {
            Conduit.fail(
                    done,
                    Reason.REASON_LIMIT_EXCEEDED,
                    "a request of a hard run may have 256 KiB, and the run may log 64 KiB");
        } else {
            hard.submit(call, done);
        }
    }
}
