package dev.tactus.localcluster;

/** A local cluster failed to start, stop or reach a state. The message is for the user. */
public final class LocalClusterException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public LocalClusterException(String message) {
        super(message);
    }
}
