/** A model of the ordered log that does whatever its contract allows, over the simulated network and disks. */
@org.jspecify.annotations.NullMarked
package dev.tactus.simulator.log;
