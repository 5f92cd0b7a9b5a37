/** The choice of an owner for each segment, and the routing of transactions' requests to owners and replicas. */
@org.jspecify.annotations.NullMarked
package dev.tactus.coordinator.routing;
