package dev.tactus.multicast.link;

import dev.tactus.internal.v1.Envelope;

/** Carries envelopes to the roles of any node, this one included. */
public interface Network {
    /** No envelope is larger than this. */
    int MAX_ENVELOPE_BYTES = 32 << 20;

    /**
     * Sends without blocking, from any thread. The envelope is handed to the role {@code to_role} of
     * the node {@code to}, on that role's loop and never within this call. It may be lost without
     * notice, but is never repeated. Order holds within each lane, except across a lost connection.
     */
    void send(String address, Envelope envelope);
}
