/** Production roles and SDK clients, assembled on simulated machines. */
@org.jspecify.annotations.NullMarked
package dev.tactus.simulator.cluster;
