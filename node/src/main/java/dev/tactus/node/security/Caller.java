package dev.tactus.node.security;

import dev.tactus.coordinator.rights.Rights;
import dev.tactus.internal.format.Refusal;

/** Whoever made a call. Any thread may ask, and should ask again for each thing that an open call does. */
public interface Caller {
    /** Every caller of a node without security. */
    Caller UNCHECKED = () -> Rights.UNCHECKED;

    /** What the caller may do at this moment. Refuses, as UNAUTHENTICATED, one with no token that is valid now. */
    Rights rights() throws Refusal;
}
