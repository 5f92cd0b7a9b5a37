package dev.tactus.node.config;

import java.util.Locale;

/** The roles that --roles chooses from. Every node also runs a gateway. */
public enum NodeRole {
    COORDINATOR,
    PARTICIPANT;

    /** The name in flags and in the manifest. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
