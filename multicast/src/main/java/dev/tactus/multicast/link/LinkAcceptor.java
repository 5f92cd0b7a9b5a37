package dev.tactus.multicast.link;

import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Frame;
import dev.tactus.internal.v1.Role;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Accepts the links that leaders open to a role, and keeps only the newest. */
public final class LinkAcceptor {
    private final Host host;
    private final Function<Link, Link.Handler> opened;
    private @Nullable Link link;

    /** @param opened makes a new link's handler, after the previous link has closed; it must not close the link */
    public LinkAcceptor(Host host, Function<Link, Link.Handler> opened) {
        this.host = host;
        this.opened = opened;
    }

    public void receive(Envelope envelope) {
        Frame frame = envelope.getFrame();
        Link.Id id = Link.Id.of(frame);
        Peer leader = Peer.sender(envelope);
        Link current = link != null && link.isOpen() ? link : null;
        if (current != null
                && current.id().equals(id)
                && current.peer().address().equals(leader.address())) {
            current.receive(frame);
        } else if (!frame.getClosed()) {
            if (frame.getSequence() == 0 && (current == null || id.replaces(current.id()))) {
                close();
                link = new Link(host, leader, Role.ROLE_COORDINATOR, id, opened);
                link.receive(frame);
            } else {
                Frame.Builder refusal = id.frame().setClosed(true);
                host.send(leader, Role.ROLE_COORDINATOR, Envelope.newBuilder().setFrame(refusal));
            }
        }
    }

    public void close() {
        if (link != null) {
            link.close();
        }
    }
}
