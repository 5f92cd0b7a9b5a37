package dev.tactus.node.config;

import java.util.Locale;

/** What an operator can ask a node to be. Every node also answers clients. */
public enum NodeRole {
    COORDINATOR,
    PARTICIPANT;

    /** The name in flags and in the manifest. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
