/** The leader's handlers of administrative calls: spaces, tasks, nodes, upgrades, backups, restores and status. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.control;
