/** What the log says happened, and the readers of snapshots, histories, watches and views that are held to it. */
@NullMarked
package dev.tactus.simulator.reads;

import org.jspecify.annotations.NullMarked;
