package dev.tactus.multicast.link;

/** Stops the node for a cause that its operator can fix. The message gives the cause and the remedy. */
public final class FatalException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public FatalException(String message) {
        super(message);
    }
}
