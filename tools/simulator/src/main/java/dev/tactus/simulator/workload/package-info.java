/** Work for SDK clients whose histories the checker can decide. It runs in the simulator and on real processes alike. */
@NullMarked
package dev.tactus.simulator.workload;

import org.jspecify.annotations.NullMarked;
