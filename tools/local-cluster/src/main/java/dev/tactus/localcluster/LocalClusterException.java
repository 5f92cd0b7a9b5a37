package dev.tactus.localcluster;

/** A local cluster did not do what it was asked. The message is fit for a person. */
public final class LocalClusterException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public LocalClusterException(String message) {
        super(message);
    }
}
