/** Which participants hold which segments: first placement, repair, drains and rebalancing. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.placement;
