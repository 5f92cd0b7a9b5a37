/** The choice of an owner for each segment, and the routing of transactions' requests to owners and replicas. */
@NullMarked
package dev.tactus.coordinator.routing;

import org.jspecify.annotations.NullMarked;
