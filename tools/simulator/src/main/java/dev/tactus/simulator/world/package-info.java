/** Simulated time, machines, networks and disks, all driven by one seeded queue of events. */
@NullMarked
package dev.tactus.simulator.world;

import org.jspecify.annotations.NullMarked;
