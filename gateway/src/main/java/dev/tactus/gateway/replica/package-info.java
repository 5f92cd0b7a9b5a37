/** How a gateway reads from replicas without the leader: its view of the cluster, timeouts and retries. */
@org.jspecify.annotations.NullMarked
package dev.tactus.gateway.replica;
