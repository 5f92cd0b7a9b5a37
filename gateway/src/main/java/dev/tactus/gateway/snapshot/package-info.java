/** Snapshot reads of one space, the leases of open snapshots, and the export of a backup's pages. */
@org.jspecify.annotations.NullMarked
package dev.tactus.gateway.snapshot;
