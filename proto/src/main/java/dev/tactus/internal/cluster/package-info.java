/** Not public API. What nodes and clients agree on about a cluster: ids, positions, feature levels and checks. */
@org.jspecify.annotations.NullMarked
package dev.tactus.internal.cluster;
