/** The leader's handlers of administrative calls: spaces, tasks, nodes, upgrades, backups, restores and status. */
@NullMarked
package dev.tactus.coordinator.control;

import org.jspecify.annotations.NullMarked;
