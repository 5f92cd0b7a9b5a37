package dev.tactus.multicast.link;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Frame;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Role;
import java.time.Duration;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One end of an ordered, gapless exchange between the leader and a role.
 *
 * <p>Each end receives a prefix of what the other sent. A lost frame or a long silence closes the
 * link for good, and whatever state rested on it is dropped. So the protocols above never have to
 * deal with one lost message, only with a lost link.
 */
public final class Link {
    private static final Logger LOG = LoggerFactory.getLogger(Link.class);

    /** Counted in beats rather than time, so that this node's own pause is not held against the peer. */
    private static final int SILENT_BEATS = 6;

    private static final long LINGER_NANOS = Duration.ofMillis(20).toNanos();
    private static final int FRAME_BYTES = 1 << 20;
    /** A frame is handled in one task, which hard work cannot interrupt. */
    private static final int FRAME_MESSAGES = 32;

    /** Called on the loop. */
    public interface Handler {
        void received(LinkMessage message);

        /** Called once, whichever end closed it. */
        void closed();
    }

    /** A link with a higher id replaces one with a lower id. */
    public record Id(long term, long number) {
        static Id of(Frame frame) {
            return new Id(frame.getTerm(), frame.getLink());
        }

        boolean replaces(Id other) {
            return term != other.term ? term > other.term : number > other.number;
        }

        Frame.Builder frame() {
            return Frame.newBuilder().setTerm(term).setLink(number);
        }
    }

    private final Host host;
    private final Peer peer;
    private final Role peerRole;
    private final Id id;
    private final Handler handler;
    private Loop.Timer heartbeat;
    private Frame.Builder outbox;
    private int outboxBytes;
    private long sent;
    private long received;
    private boolean flushQueued;
    private boolean lingering;
    private boolean sentSinceBeat;
    private int silentBeats;
    private boolean open = true;

    /** The leader's end opens the link with its first frame, which {@link #flushSoon} or any message sends. */
    public Link(Host host, Peer peer, Role peerRole, Id id, Handler handler) {
        this(host, peer, peerRole, id, (Link link) -> handler);
    }

    Link(Host host, Peer peer, Role peerRole, Id id, Function<Link, Handler> newHandler) {
        this.host = host;
        this.peer = peer;
        this.peerRole = peerRole;
        this.id = id;

        this.outbox = id.frame();
        this.heartbeat = host.atBeat(this::beat);
        this.handler = newHandler.apply(this);
    }

    public Id id() {
        return id;
    }

    public Peer peer() {
        return peer;
    }

    boolean isOpen() {
        return open;
    }

    /** Whether the peer has answered, and the link is still open. */
    public boolean established() {
        return open && received > 0;
    }

    /** Sends at the end of this turn of the loop. Does nothing once the link is closed. */
    public void send(LinkMessage.Builder message) {
        add(message.build());
        flushSoon();
    }

    /** For a message that nobody awaits: it leaves with the next {@link #send}, or after a short delay. */
    public void sendLater(LinkMessage.Builder message) {
        add(message.build());
        if (!lingering) {
            lingering = true;
            host.loop().schedule(LINGER_NANOS, () -> {
                lingering = false;
                if (outbox.getMessagesCount() > 0) {
                    flush();
                }
            });
        }
    }

    /** Sends a frame at the end of this turn, even an empty one. */
    public void flushSoon() {
        if (!flushQueued) {
            flushQueued = true;
            host.loop().execute(() -> {
                flushQueued = false;
                flush();
            });
        }
    }

    /** Ignores a frame that belongs to another link. */
    public void receive(Frame frame) {
        if (!open || frame.getTerm() != id.term() || frame.getLink() != id.number()) {
            return;
        }
        if (frame.getClosed() || frame.getSequence() != received) {
            close();
            return;
        }
        received++;
        silentBeats = 0;
        try {
            for (int i = 0; open && i < frame.getMessagesCount(); i++) {
                handler.received(frame.getMessages(i));
            }
        } catch (ProtocolViolation violation) {
            LOG.warn("Closing the link to node {}, because {}", Failures.quote(peer.id()), violation.getMessage());
            close(String.valueOf(violation.getMessage()));
        }
    }

    /** Sends the queued messages, and then notifies the peer and the handler. */
    public void close() {
        close("");
    }

    private void close(String violation) {
        if (!open) {
            return;
        }
        if (outbox.getMessagesCount() > 0) {
            flush();
        }
        open = false;
        heartbeat.cancel();
        transmit(id.frame().setClosed(true).setViolation(violation));
        handler.closed();
    }

    private void add(LinkMessage message) {
        if (!open) {
            return;
        }
        int size = message.getSerializedSize();
        if (outbox.getMessagesCount() >= FRAME_MESSAGES || (outboxBytes > 0 && outboxBytes + size > FRAME_BYTES)) {
            flush();
        }
        outbox.addMessages(message);
        outboxBytes += size;
    }

    private void flush() {
        if (open) {
            transmit(outbox.setSequence(sent++));
            outbox = id.frame();
            outboxBytes = 0;
            sentSinceBeat = true;
        }
    }

    private void transmit(Frame.Builder frame) {
        host.send(peer, peerRole, Envelope.newBuilder().setFrame(frame));
    }

    private void beat() {
        if (++silentBeats > SILENT_BEATS) {
            close();
            return;
        }
        if (!sentSinceBeat) {
            flush();
        }
        sentSinceBeat = false;
        heartbeat = host.atBeat(this::beat);
    }
}
