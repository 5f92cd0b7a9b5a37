package dev.tactus.format;

/** What nodes and their clients agree on about TLS. */
public final class Certificates {
    /**
     * The name that every node's certificate has, and that is verified in place of a host's. A cluster has a CA of its
     * own, so this proves membership wherever the node is reached.
     */
    public static final String NODE_NAME = "tactus-node";

    private Certificates() {}
}
