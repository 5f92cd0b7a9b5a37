/** The reads of hard runs, which never queue behind soft work: from the leader's memory, or from replicas' stores. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.hardread;
