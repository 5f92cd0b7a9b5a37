/** Where a client's call enters a node: it is forwarded to the leader, read from replicas, or shed. */
@NullMarked
package dev.tactus.gateway;

import org.jspecify.annotations.NullMarked;
