/** Simulated time, machines, networks and disks, all driven by one seeded queue of events. */
@org.jspecify.annotations.NullMarked
package dev.tactus.simulator.world;
