/** One seeded run: a random cluster, workloads and faults, and the checks that it must pass. */
@NullMarked
package dev.tactus.simulator;

import org.jspecify.annotations.NullMarked;
