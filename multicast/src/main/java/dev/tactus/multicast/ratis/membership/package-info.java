/** When a node may vote: forming a cluster, rejoining after data loss, and replacing a coordinator. */
@NullMarked
package dev.tactus.multicast.ratis.membership;

import org.jspecify.annotations.NullMarked;
