/** A model of the ordered log that does whatever its contract allows, over the simulated network and disks. */
@NullMarked
package dev.tactus.simulator.log;

import org.jspecify.annotations.NullMarked;
