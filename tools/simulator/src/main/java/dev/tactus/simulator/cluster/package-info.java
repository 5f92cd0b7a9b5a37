/** Production roles and SDK clients, assembled on simulated machines. */
@NullMarked
package dev.tactus.simulator.cluster;

import org.jspecify.annotations.NullMarked;
