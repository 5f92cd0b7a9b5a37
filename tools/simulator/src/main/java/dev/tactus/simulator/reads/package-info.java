/** Readers of snapshots, histories, watches and views, and the replay of the log that their answers are checked against. */
@NullMarked
package dev.tactus.simulator.reads;

import org.jspecify.annotations.NullMarked;
