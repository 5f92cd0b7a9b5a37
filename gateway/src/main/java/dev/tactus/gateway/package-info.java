/** Where a client's call enters a node: it is forwarded to the leader, read from replicas, or shed. */
@org.jspecify.annotations.NullMarked
package dev.tactus.gateway;
