/** When a node may vote: forming a cluster, rejoining after data loss, and replacing a coordinator. */
@org.jspecify.annotations.NullMarked
package dev.tactus.multicast.ratis.membership;
