package dev.tactus.multicast.link;

/** Closes the link but not the node. A handler throws it for an invalid message, before it changes any state. */
public final class ProtocolViolation extends RuntimeException {
    private static final long serialVersionUID = 1;

    public ProtocolViolation(String message) {
        super(message);
    }
}
