/** The reads of hard runs, which never queue behind soft work: from the leader's memory, or from replicas' stores. */
@NullMarked
package dev.tactus.coordinator.hardread;

import org.jspecify.annotations.NullMarked;
