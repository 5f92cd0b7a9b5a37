package dev.tactus.server.peer;

import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.multicast.link.Network;
import dev.tactus.server.loop.NettyLoop;
import dev.tactus.server.peer.Mailboxes.Mailbox;
import java.util.HashMap;
import java.util.Map;

/** The network as the roles of one loop see it. Each loop has its own connections, one for each lane, and writes to them itself. */
public final class PeerNetwork implements Network, AutoCloseable {
    private record Route(String address, Lane lane) {}

    private final NettyLoop loop;
    private final Mailboxes mailboxes;
    private final Dialer dialer;
    private final Map<Route, Outbox> outboxes = new HashMap<>();
    private final Warning undeliverable = new Warning();
    private final Channels channels = new Channels();

    public PeerNetwork(NettyLoop loop, Mailboxes mailboxes, Dialer dialer) {
        this.dialer = dialer;
        this.loop = loop;
        this.mailboxes = mailboxes;
    }

    @Override
    public void send(String address, Envelope envelope) {
        if (mailboxes.isLocal(envelope)) {
            Mailbox mailbox = mailboxes.find(envelope);
            if (mailbox != null) {
                mailbox.post(envelope);
            }
        } else if (loop.isCurrent()) {
            sendAway(address, envelope);
        } else {
            loop.execute(() -> sendAway(address, envelope));
        }
    }

    private void sendAway(String address, Envelope envelope) {
        if (envelope.getSerializedSize() > MAX_ENVELOPE_BYTES) {
            undeliverable.log(() -> "Dropping a message of " + envelope.getSerializedSize() + " bytes: too large");
            return;
        }
        Route route = new Route(address, Lane.of(envelope));
        Outbox outbox = outboxes.get(route);
        if (outbox == null) {
            // The address may have come off the wire, so a bad one must not stop the node.
            try {
                outbox = new Outbox(
                        Address.parse(address),
                        loop,
                        dialer,
                        channels,
                        mailboxes.filter(),
                        route.lane(),
                        () -> outboxes.remove(route));
            } catch (IllegalArgumentException malformed) {
                undeliverable.log(() -> "Dropping messages to a bad address: " + malformed.getMessage());
                return;
            }
            outboxes.put(route, outbox);
        }
        outbox.add(envelope);
    }

    /** Frees the channels. Call it from another thread before the loop ends, which gRPC needs to close them. */
    @Override
    public void close() {
        channels.close();
    }
}
