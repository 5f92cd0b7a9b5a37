/** How a gateway reads from replicas without the leader: its view of the cluster, timeouts and retries. */
@NullMarked
package dev.tactus.gateway.replica;

import org.jspecify.annotations.NullMarked;
