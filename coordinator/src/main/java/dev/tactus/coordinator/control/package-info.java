/** The leader's care of the cluster: members, spaces, placement, status, clean-up horizons and log purging. */
@NullMarked
package dev.tactus.coordinator.control;

import org.jspecify.annotations.NullMarked;
