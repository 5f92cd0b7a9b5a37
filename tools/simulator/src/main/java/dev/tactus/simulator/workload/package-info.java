/** Work for SDK clients whose histories the checker can decide. It runs in the simulator and on real processes alike. */
@org.jspecify.annotations.NullMarked
package dev.tactus.simulator.workload;
