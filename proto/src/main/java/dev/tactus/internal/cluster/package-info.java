/** Not public API. What nodes and clients agree on about a cluster: ids, positions, feature levels and checks. */
@NullMarked
package dev.tactus.internal.cluster;

import org.jspecify.annotations.NullMarked;
