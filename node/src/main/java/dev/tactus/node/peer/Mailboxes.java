package dev.tactus.node.peer;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Peer;
import dev.tactus.node.loop.NettyLoop;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Routes incoming envelopes to the roles of this node. Add all roles before any starts. */
public final class Mailboxes {
    record Mailbox(NettyLoop loop, Consumer<Envelope> role) {
        void post(Envelope envelope) {
            queueOf(envelope).execute(() -> role.accept(envelope));
        }

        Loop queueOf(Envelope envelope) {
            return envelope.getHard() ? loop.urgent() : loop;
        }
    }

    private final String self;
    private final ClusterFilter filter;
    private final Map<Role, Mailbox> byRole = new EnumMap<>(Role.class);
    private final ThrottledWarning misaddressed = new ThrottledWarning();

    public Mailboxes(String self, List<Peer> coordinators) {
        this.self = self;
        this.filter = new ClusterFilter(coordinators);
    }

    public ClusterFilter filter() {
        return filter;
    }

    public void add(Role role, NettyLoop loop, Consumer<Envelope> receiver) {
        byRole.put(role, new Mailbox(loop, receiver));
    }

    boolean isLocal(Envelope envelope) {
        return envelope.getTo().equals(self);
    }

    /** The mailbox for an envelope; or null, with a warning, if it is for another node or an absent role. */
    @Nullable
    Mailbox find(Envelope envelope) {
        Mailbox mailbox = isLocal(envelope) ? byRole.get(envelope.getToRole()) : null;
        if (mailbox == null) {
            misaddressed.log(() -> "Dropping messages that node " + quote(envelope.getFrom()) + " sends to "
                    + envelope.getToRole() + " of node " + quote(envelope.getTo()) + ": this is node " + quote(self)
                    + " with " + byRole.keySet() + ". Check --peers and --advertise.");
        }
        return mailbox;
    }
}
