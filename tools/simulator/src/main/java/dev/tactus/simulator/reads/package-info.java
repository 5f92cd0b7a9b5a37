/** Readers of snapshots, histories, watches and views, and the replay of the log that their answers are checked against. */
@org.jspecify.annotations.NullMarked
package dev.tactus.simulator.reads;
