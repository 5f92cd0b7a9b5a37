package dev.tactus.multicast.link;

import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Frame;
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
