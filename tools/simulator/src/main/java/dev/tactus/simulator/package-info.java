/** One seeded run: a random cluster, workloads and faults, and the checks that it must pass. */
@org.jspecify.annotations.NullMarked
package dev.tactus.simulator;
