package dev.tactus.multicast.link;

import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Frame;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Role;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A role's side of its links to leaders: it keeps the newest one that a leader has opened. */
public final class LinkAcceptor {
    private final Host host;
    private final Function<Link, Link.Handler> opened;
    private @Nullable Link link;

    /** @param opened gives the handler for a new link, after the previous link's handler has heard it close */
    public LinkAcceptor(Host host, Function<Link, Link.Handler> opened) {
        this.host = host;
        this.opened = opened;
    }

    public void receive(Envelope envelope) {
        Frame frame = envelope.getFrame();
        Link.Id id = Link.Id.of(frame);
        if (link != null && link.id().equals(id) && link.peer().address().equals(envelope.getFromAddress())) {
            link.receive(frame);
        } else if (!frame.getClosed()) {
            Peer leader = new Peer(envelope.getFrom(), envelope.getFromAddress());
            if (frame.getSequence() == 0 && (link == null || id.replaces(link.id()))) {
                accept(leader, id).receive(frame);
            } else {
                host.send(
                        leader,
                        Role.ROLE_COORDINATOR,
                        Envelope.newBuilder().setFrame(id.frame().setClosed(true)));
            }
        }
    }

    /** Gives up the current link, if there is one. */
    public void close() {
        if (link != null) {
            link.close();
        }
    }

    private Link accept(Peer leader, Link.Id id) {
        close();
        Relay relay = new Relay();
        Link accepted = new Link(host, leader, Role.ROLE_COORDINATOR, id, relay);
        link = accepted;
        relay.handler = opened.apply(accepted);
        return accepted;
    }

    private final class Relay implements Link.Handler {
        private Link.@Nullable Handler handler;

        @Override
        public void received(LinkMessage message) {
            if (handler != null) {
                handler.received(message);
            }
        }

        @Override
        public void closed() {
            link = null;
            if (handler != null) {
                handler.closed();
            }
        }
    }
}
