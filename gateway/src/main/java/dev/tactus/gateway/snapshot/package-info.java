/** Snapshot reads of one space, the leases of open snapshots, and the export of a backup's pages. */
@NullMarked
package dev.tactus.gateway.snapshot;

import org.jspecify.annotations.NullMarked;
