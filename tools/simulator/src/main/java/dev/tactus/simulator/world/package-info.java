/** Simulated time, machines, networks, disks and the ordered log, all driven by one seeded queue of events. */
@NullMarked
package dev.tactus.simulator.world;

import org.jspecify.annotations.NullMarked;
