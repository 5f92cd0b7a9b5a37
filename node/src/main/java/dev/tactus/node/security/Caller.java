package dev.tactus.node.security;

import dev.tactus.coordinator.rights.Rights;
import dev.tactus.internal.format.Refusal;

/** The sender of a call. Thread-safe. Ask again for each request on an open call, since a token can be revoked. */
public interface Caller {
    /** Every caller of a node without security. */
    Caller UNCHECKED = () -> Rights.UNCHECKED;

    /** What the caller may do at this moment. Refuses, as UNAUTHENTICATED, one with no token that is valid now. */
    Rights rights() throws Refusal;
}
