/** A node's gRPC port: the public services, authentication, and the limits on connections and memory. */
@org.jspecify.annotations.NullMarked
package dev.tactus.node.grpc;
