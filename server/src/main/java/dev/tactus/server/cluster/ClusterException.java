package dev.tactus.server.cluster;

/** A local cluster did not do what it was asked. The message is fit for a person. */
public final class ClusterException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public ClusterException(String message) {
        super(message);
    }
}
