package dev.tactus.node.peer;

import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.multicast.link.Network;
import dev.tactus.node.config.Address;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.peer.Mailboxes.Mailbox;
import java.util.HashMap;
import java.util.Map;

/** Sends the envelopes of one loop's roles. Each loop has its own connections, one for each peer and lane. */
public final class PeerNetwork implements Network, AutoCloseable {
    private record Destination(String address, Lane lane) {}

    private final NettyLoop loop;
    private final Mailboxes mailboxes;
    private final PeerDialer dialer;
    private final Map<Destination, PeerOutbox> outboxes = new HashMap<>();
    private final ThrottledWarning undeliverable = new ThrottledWarning();
    private final OpenChannels channels = new OpenChannels();

    public PeerNetwork(NettyLoop loop, Mailboxes mailboxes, PeerDialer dialer) {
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
            sendRemote(address, envelope);
        } else {
            loop.execute(() -> sendRemote(address, envelope));
        }
    }

    private void sendRemote(String address, Envelope envelope) {
        if (envelope.getSerializedSize() > MAX_ENVELOPE_BYTES) {
            undeliverable.log(() -> "Dropping a message of " + envelope.getSerializedSize() + " bytes: too large");
            return;
        }
        Destination destination = new Destination(address, Lane.of(envelope));
        PeerOutbox outbox = outboxes.get(destination);
        if (outbox == null) {
            // The address may have come off the wire, so a bad one must not stop the node.
            try {
                outbox = new PeerOutbox(
                        Address.parse(address),
                        loop,
                        dialer,
                        channels,
                        mailboxes.filter(),
                        destination.lane(),
                        () -> outboxes.remove(destination));
            } catch (IllegalArgumentException malformed) {
                undeliverable.log(() -> "Dropping messages to a bad address: " + malformed.getMessage());
                return;
            }
            outboxes.put(destination, outbox);
        }
        outbox.add(envelope);
    }

    /** Call it from another thread while the loop still runs, since gRPC needs the loop to close channels. */
    @Override
    public void close() {
        channels.close();
    }
}
