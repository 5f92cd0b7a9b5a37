/** A node's gRPC port: the public services, authentication, and the limits on connections and memory. */
@NullMarked
package dev.tactus.node.grpc;

import org.jspecify.annotations.NullMarked;
