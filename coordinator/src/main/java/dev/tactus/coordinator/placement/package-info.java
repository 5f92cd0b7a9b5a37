/** Which participants hold which segments: first placement, repair, drains and rebalancing. */
@NullMarked
package dev.tactus.coordinator.placement;

import org.jspecify.annotations.NullMarked;
