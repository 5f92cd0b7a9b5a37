package dev.tactus.multicast.link;

/**
 * Thrown by a link's handler, before it has changed anything, for a message that the peer should not have sent. It
 * closes the link, and this node goes on.
 */
public final class ProtocolViolation extends RuntimeException {
    private static final long serialVersionUID = 1;

    public ProtocolViolation(String message) {
        super(message);
    }
}
